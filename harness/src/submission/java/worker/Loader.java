package kconform;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;

/** One set of the submission's classes, and so its static state. Their files are read and patched only once. */
final class Loader extends ClassLoader {
    private static final Map<String, Patched> CLASSES = new ConcurrentHashMap<>();
    /** The JVM cuts a stack trace off at this length. */
    private static final int MOST_FRAMES = 1024;
    private static final int MOST_USES_TOLD = 4;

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
        if (patched.needsProcess()) Worker.runCold(Worker.ColdReason.NEEDS_PROCESS, processWideUses(name));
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
            Worker.runCold(Worker.ColdReason.CANNOT_LOAD, ClassFormatError.class.getName());
        }
        return CLASSES.get(name);
    }

    /** The submission's class `start`, and all its classes that this one leads to. */
    private static List<String> reachableFrom(String start) {
        List<String> names = new ArrayList<>();
        if (read(start) != null) names.add(start);
        for (int next = 0; next < names.size(); next++) {
            for (String name : read(names.get(next)).named) {
                if (!names.contains(name) && read(name) != null) names.add(name);
            }
        }
        return names;
    }

    /** Lists what needs a process, in `loaded` and in the rest of the submission, so that every run says the same. */
    private static String processWideUses(String loaded) {
        List<String> names = reachableFrom(Worker.mainClass);
        names.add(loaded);
        Set<String> uses = new TreeSet<>();
        for (String name : names) {
            for (String use : read(name).processWideUses) uses.add("`" + use + "` (" + name + ")");
        }
        List<String> first = new ArrayList<>(uses).subList(0, Math.min(uses.size(), MOST_USES_TOLD));
        return String.join(", ", first) + (first.size() < uses.size() ? ", ..." : "");
    }

    /** Initialises `main` and every class that it leads to. Gives null if one of them needs a process. */
    List<Class<?>> initialiseAll(String main) throws ClassNotFoundException {
        List<String> names = reachableFrom(main);
        for (String name : names) {
            if (read(name).needsProcess()) return null;
        }
        List<Class<?>> classes = new ArrayList<>();
        for (String name : names) classes.add(Class.forName(name, true, this));
        return classes;
    }

    /** Whether an Error thrown here might reach a catch or finally block before it has left main. */
    static boolean mightCatchAnError() {
        StackTraceElement[] stack = new Throwable().getStackTrace();
        boolean passesLibrary = false;
        for (StackTraceElement frame : stack) {
            if (frame.getModuleName() != null) {
                // A library's method that has called back into the submission may have any handlers.
                passesLibrary = true;
                continue;
            }
            Patched patched = CLASSES.get(frame.getClassName());
            if (patched != null && (passesLibrary || patched.mightCatchErrors(frame))) return true;
        }
        return stack.length >= MOST_FRAMES;
    }
}
