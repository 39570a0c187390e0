package kconform;

import java.io.File;
import java.io.InputStream;
import java.util.List;

/**
 * One set of the submission's classes, which run after run can use as long as none of them changes it.
 *
 * <p>The JVM makes code fast only after it has run for a while, and new classes start slow again. So we
 * initialise all the classes ahead of the first case, and take a snapshot of their static fields. That is
 * the same as initialising them during each case only if it has no other effect and needs no input.
 */
final class Shared extends Run {
    private static final long MOST_WORK = 10_000_000;

    private final Input input;
    /** Null once each run needs classes of its own. */
    private Statics statics;
    private int classCount;
    private boolean isAsNew = true;

    Shared() {
        this(new Input());
    }

    private Shared(Input input) {
        super(new Loader(), input);
        this.input = input;
    }

    /** Initialises the classes, and says that the worker is ready. */
    void run() {
        Tracer.begin(MOST_WORK, 0);
        try {
            List<Class<?>> classes = loader.initialiseAll(Worker.mainClass);
            boolean hasPrinted = out.bytes.size() + err.bytes.size() > 0;
            boolean hasMadeAFile = new File(".").list().length > 0;
            if (classes != null && !(hasPrinted || hasMadeAFile || input.isRead || hasStartedAThread())) {
                classCount = classes.size();
                statics = Statics.of(classes);
            }
        } catch (Exit exit) {
            return;
        } catch (Throwable failed) {
            // It will fail again in the runs that come to that class.
        }
        finish(0);
    }

    @Override
    void finish(int status) {
        Worker.sayReady();
    }

    /** Called by a thread that is about to be parked, and so will never release its locks. */
    void giveUpIfLocked() {
        if (statics != null && statics.areLocked()) statics = null;
    }

    /** Whether these classes can be used for a run in `mode`. */
    boolean canServe(Worker.Mode mode) {
        if (statics == null || mode == Worker.Mode.EXPERIMENT_IN_NEW_CLASSES) return false;
        try {
            if (loader.classCount == classCount) {
                // Once they have been changed, no later run could rely on them to be as new.
                if (mode == Worker.Mode.EXACT) return isAsNew = isAsNew && statics.areUnchanged();
                isAsNew &= !statics.restore();
                return true;
            }
        } catch (IllegalAccessException | RuntimeException unreadable) {
            // Then we cannot tell.
        }
        statics = null;
        return false;
    }

    private static final class Input extends InputStream {
        boolean isRead = false;

        @Override
        public int read() {
            isRead = true;
            return -1;
        }
    }
}
