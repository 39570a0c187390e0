package kconform;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * One set of the submission's classes, which run after run can use as long as none of them changes it.
 *
 * <p>The JVM makes code fast only after it has run for a while, and new classes start slow again. So we
 * initialise all the classes ahead of the first case, and take a snapshot of their static fields. That is
 * the same as initialising them during each case only if it has no other effect and needs no input.
 */
final class Shared extends Run {
    private static final long MOST_WORK = 10_000_000;
    private static final int MOST_SECONDS = 10;

    final Loader loader;
    private final String mainClass;
    private final Input input;
    private final CountDownLatch prepared = new CountDownLatch(1);
    private Statics statics;
    private int classCount;
    private volatile boolean isLocked = false;

    private Shared(Loader loader, Input input, String mainClass) {
        super(loader, input);
        this.loader = loader;
        this.input = input;
        this.mainClass = mainClass;
    }

    /** Gives null if each run needs classes of its own. */
    static Shared prepare(String mainClass) throws InterruptedException {
        Shared shared = new Shared(new Loader(), new Input(), mainClass);
        Watch.begin(MOST_WORK, 0);
        shared.start();
        if (!shared.prepared.await(MOST_SECONDS, TimeUnit.SECONDS)) Worker.giveUp();
        shared.awaitEnd();
        return shared.statics == null ? null : shared;
    }

    @Override
    public void run() {
        try {
            List<Class<?>> classes = loader.initialiseAll(mainClass);
            boolean hasPrinted = out.bytes.size() + err.bytes.size() > 0;
            boolean hasMadeAFile = new File(".").list().length > 0;
            if (classes != null && !(hasPrinted || hasMadeAFile || input.isRead || hasStartedAThread())) {
                classCount = classes.size();
                statics = Statics.of(classes);
            }
        } catch (Throwable failed) {
            // It will fail again in the runs that come to that class.
        }
        prepared.countDown();
    }

    @Override
    void finish(int status) {
        prepared.countDown();
    }

    /** Called by a run that is about to be parked, and so will never release its locks. */
    void noteLocks() {
        isLocked |= statics.areLocked();
    }

    boolean isAsNew() {
        try {
            return !isLocked && loader.classCount == classCount && statics.areUnchanged();
        } catch (IllegalAccessException | RuntimeException unreadable) {
            return false;
        }
    }

    private static final class Input extends InputStream {
        boolean isRead = false;

        @Override
        public int read() throws IOException {
            isRead = true;
            return -1;
        }
    }
}
