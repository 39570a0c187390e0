package kconform;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.StackWalker.Option;
import java.lang.StackWalker.StackFrame;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** One set of the submission's classes, and so its static state. Their files are read and patched only once. */
final class Loader extends ClassLoader {
    private static final Map<String, Patched> CLASSES = new ConcurrentHashMap<>();
    private static final StackWalker WALKER =
            StackWalker.getInstance(EnumSet.of(Option.RETAIN_CLASS_REFERENCE, Option.SHOW_REFLECT_FRAMES), 32);

    static File folder;

    /** How many classes it has defined. */
    int classCount = 0;

    Loader() {
        super(Worker.class.getClassLoader());
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        // Asking the parent first would cost an exception for each class of each run.
        if (!CLASSES.containsKey(name)) return super.loadClass(name, resolve);
        Class<?> loaded = findLoadedClass(name);
        return loaded != null ? loaded : findClass(name);
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
        Patched patched = read(name);
        if (patched == null) throw new ClassNotFoundException(name);
        if (patched.needsProcess) Worker.giveUp();
        classCount++;
        return defineClass(name, patched.bytes, 0, patched.bytes.length);
    }

    /** Gives null if the submission has no such class. */
    private static Patched read(String name) {
        if (CLASSES.containsKey(name)) return CLASSES.get(name);
        File file = new File(folder, name.replace('.', '/') + ".class");
        if (name.startsWith("java.") || !file.isFile()) return null;
        try (InputStream in = new FileInputStream(file)) {
            CLASSES.put(name, new Patched(in.readAllBytes()));
        } catch (IOException | RuntimeException unreadable) {
            Worker.giveUp();
        }
        return CLASSES.get(name);
    }

    /** Initialises `main` and every class that it leads to. Gives null if one of them needs a process. */
    List<Class<?>> initialiseAll(String main) throws ClassNotFoundException {
        List<String> names = new ArrayList<>(List.of(main));
        for (int next = 0; next < names.size(); next++) {
            Patched patched = read(names.get(next));
            if (patched == null || patched.needsProcess) return null;
            for (String name : patched.named) {
                if (!names.contains(name) && read(name) != null) names.add(name);
            }
        }
        List<Class<?>> classes = new ArrayList<>();
        for (String name : names) classes.add(Class.forName(name, true, this));
        return classes;
    }

    /** Whether an Error thrown here could reach a catch or finally block before it has left main. */
    static boolean wouldCatchAnError() {
        return WALKER.walk(Loader::wouldCatchAnError);
    }

    private static boolean wouldCatchAnError(Stream<StackFrame> stack) {
        boolean passesLibrary = false;
        for (Iterator<StackFrame> frames = stack.iterator(); frames.hasNext(); ) {
            StackFrame frame = frames.next();
            Class<?> owner = frame.getDeclaringClass();
            if (!(owner.getClassLoader() instanceof Loader)) {
                // A library's method that has called back into the submission may have any handlers.
                passesLibrary |= owner.getClassLoader() != Worker.class.getClassLoader();
                continue;
            }
            Patched patched = CLASSES.get(owner.getName());
            if (passesLibrary || patched == null || patched.catchesErrors(frame)) return true;
        }
        return false;
    }
}
