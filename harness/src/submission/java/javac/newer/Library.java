import com.sun.source.util.JavacTask;
import java.util.*;
import javax.lang.model.element.*;
import javax.lang.model.util.Elements;
import javax.tools.ToolProvider;

/**
 * Prints library.txt. When a new JDK comes out, run this with it:
 * {@code java --add-exports jdk.compiler/com.sun.tools.javac.code=ALL-UNNAMED Library.java > library.txt}
 */
class Library {
    static final int OLDEST = 8;
    /** The packages that a compiler is likely to use. */
    static final List<String> PACKAGES = List.of("java.io", "java.lang", "java.math", "java.nio.charset",
            "java.nio.file", "java.text", "java.util", "java.util.function", "java.util.regex", "java.util.stream");

    public static void main(String[] args) {
        System.out.println("# Written by Library.java. A line is a version of Java, a type, and the members that are new in it.");
        System.out.println("# A type without members is itself new.");
        int newest = Runtime.version().feature();
        Map<String, Set<String>> kept = membersByType(newest);
        Map<String, Set<String>> before = membersByType(OLDEST);
        for (int version = OLDEST + 1; version <= newest; version++) {
            Map<String, Set<String>> now = membersByType(version);
            for (String type : now.keySet()) {
                if (!kept.containsKey(type)) continue;
                if (!before.containsKey(type)) {
                    System.out.println(version + " " + type);
                    continue;
                }
                Set<String> added = new TreeSet<>(now.get(type));
                added.removeAll(before.get(type));
                added.retainAll(kept.get(type));
                if (!added.isEmpty()) System.out.println(version + " " + type + " " + String.join(" ", added));
            }
            before = now;
        }
    }

    /** The public types of a version, each with the names of its public members, inherited or not. */
    static Map<String, Set<String>> membersByType(int version) {
        List<String> options = List.of("--release", "" + version, "-Xlint:-options");
        JavacTask task = (JavacTask) ToolProvider.getSystemJavaCompiler().getTask(null, null, null, options, null, null);
        Elements elements = task.getElements();
        Map<String, Set<String>> types = new TreeMap<>();
        for (String name : PACKAGES) {
            for (Element type : elements.getPackageElement(name).getEnclosedElements()) {
                if (!isUsable(type)) continue;
                Set<String> members = new TreeSet<>();
                for (Element member : elements.getAllMembers((TypeElement) type)) {
                    boolean hasAName = member.getKind() != ElementKind.CONSTRUCTOR;
                    if (hasAName && isUsable(member)) members.add(member.getSimpleName().toString());
                }
                types.put(type.toString(), members);
            }
        }
        return types;
    }

    /** javac keeps the mark of a preview to itself, in a flag. */
    static boolean isUsable(Element element) {
        long flags = ((com.sun.tools.javac.code.Symbol) element).flags();
        boolean isPreview = (flags & com.sun.tools.javac.code.Flags.PREVIEW_API) != 0;
        return element.getModifiers().contains(Modifier.PUBLIC) && !isPreview;
    }
}
