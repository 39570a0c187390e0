package kconform;

import java.io.IOException;
import java.lang.StackWalker.Option;
import java.lang.StackWalker.StackFrame;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** The classes of one run, and so its static state. Their files are read and patched only once. */
final class Loader extends ClassLoader {
    private static final Map<String, Patched> CLASSES = new ConcurrentHashMap<>();
    private static final StackWalker WALKER =
            StackWalker.getInstance(EnumSet.of(Option.RETAIN_CLASS_REFERENCE, Option.SHOW_REFLECT_FRAMES), 32);

    static Path folder;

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
        Patched patched = CLASSES.get(name);
        if (patched == null) {
            Path file = folder.resolve(name.replace('.', '/') + ".class");
            if (!Files.isRegularFile(file)) throw new ClassNotFoundException(name);
            try {
                patched = new Patched(Files.readAllBytes(file));
            } catch (IOException | RuntimeException unreadable) {
                Worker.giveUp();
            }
            if (patched.needsProcess) Worker.giveUp();
            CLASSES.put(name, patched);
        }
        return defineClass(name, patched.bytes, 0, patched.bytes.length);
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
