package kconform;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** One set of the submission's classes, and so its static state. Their files are read and patched only once. */
final class Loader extends ClassLoader {
    private static final Map<String, Patched> CLASSES = new ConcurrentHashMap<>();
    /** The JVM cuts a stack trace off at this length. */
    private static final int MOST_FRAMES = 1024;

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
