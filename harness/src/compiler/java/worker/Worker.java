package kconform;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.File;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;

/**
 * Runs a submission's main class again and again, each time as if in a new process.
 *
 * <p>Arguments: a mark, the id of the parent process, the folder of classes, the main class and the
 * source's name. The worker prints the mark when it is ready. A request on its input holds the most work
 * and the longest record that are allowed, and the run's standard input. It is answered by the mark, an
 * {@link Answer}, the exit status, both streams and the record. Each list of bytes follows its length.
 * Whatever cannot be done faithfully here is left to a cold process.
 *
 * <p>One thread of this class serves the requests. If a run parks it, another takes over.
 */
public final class Worker extends Thread {
    /** In the order of the constants in warm.rs. */
    enum Answer { DONE, DONE_AND_SPENT, RUN_COLD }

    /** The threads that run the submission's code, and those that it starts. */
    static final ThreadGroup RUNS = new ThreadGroup("main");

    private static final DataInputStream REQUESTS =
            new DataInputStream(new BufferedInputStream(new FileInputStream(FileDescriptor.in)));
    private static final DataOutputStream ANSWERS =
            new DataOutputStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out), 1 << 16));

    private static String mark;
    static String mainClass;
    static String source;
    private static Shared shared;

    Worker() {
        super(RUNS, "main");
    }

    public static void main(String[] args) throws InterruptedException {
        mark = args[0];
        Loader.folder = new File(args[2]);
        mainClass = args[3];
        source = args[4];
        new Worker().start();
        // The worker ends with its parent, even if a run never does.
        do {
            Thread.sleep(1000);
        } while (ProcessHandle.of(Long.parseLong(args[1])).isPresent());
        Runtime.getRuntime().halt(0);
    }

    @Override
    public void run() {
        try {
            if (shared == null) {
                shared = new Shared();
                shared.run();
            }
            while (true) {
                Watch.begin(REQUESTS.readLong(), REQUESTS.readInt());
                byte[] input = REQUESTS.readNBytes(REQUESTS.readInt());
                new MainRun(shared, input).run();
            }
        } catch (IOException parentIsGone) {
            // There is nothing more to do.
        } finally {
            Runtime.getRuntime().halt(0);
        }
    }

    /** Stands in for System.exit. Not one more instruction of the submission runs after it. */
    public static void exit(int status) {
        Run.current().leave(status);
    }

    /** Ends a run that has done too much work. */
    static void stopRun() {
        Run run = Run.current();
        run.isStopped = true;
        run.leave(1);
    }

    /** Asks for a cold run, and does not return. */
    static void giveUp() {
        answer(Answer.RUN_COLD, 0, new byte[0], new byte[0]);
        Runtime.getRuntime().halt(0);
    }

    static void sayReady() {
        try {
            ANSWERS.writeBytes(mark + "\n");
            ANSWERS.flush();
        } catch (IOException parentIsGone) {
            Runtime.getRuntime().halt(1);
        }
    }

    static synchronized void answer(Answer answer, int status, byte[] out, byte[] err) {
        try {
            ANSWERS.writeBytes(mark);
            ANSWERS.writeInt(answer.ordinal());
            ANSWERS.writeInt(status);
            for (byte[] part : new byte[][] {out, err, Watch.record()}) {
                ANSWERS.writeInt(part.length);
                ANSWERS.write(part);
            }
            ANSWERS.flush();
        } catch (IOException | StackOverflowError error) {
            Runtime.getRuntime().halt(1);
        }
    }

    /** Stands in for java.lang.Runtime. */
    public static final class FakeRuntime {
        private static final FakeRuntime INSTANCE = new FakeRuntime();

        public static FakeRuntime getRuntime() {
            return INSTANCE;
        }

        public void exit(int status) {
            Worker.exit(status);
        }

        public void halt(int status) {
            Worker.exit(status);
        }
    }
}
