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
 * <p>Arguments: a mark, the folder of classes, the main class and the source's name. The worker prints
 * the mark when it is ready. A request on its input holds the most work and the longest record that are
 * allowed, and the run's standard input. It is answered by the mark, an {@link Answer}, the exit status,
 * both streams and the record. Each of those follows its length. Whatever cannot be done faithfully here
 * is left to a cold process.
 */
public final class Worker {
    /** In the order of the constants in warm.rs. */
    enum Answer { DONE, DONE_AND_SPENT, RUN_COLD }

    private static final DataOutputStream ANSWERS =
            new DataOutputStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out), 1 << 16));

    private static String mark;

    private Worker() {}

    public static void main(String[] args) throws IOException, InterruptedException {
        mark = args[0];
        Loader.folder = new File(args[1]);
        DataInputStream requests = new DataInputStream(new BufferedInputStream(new FileInputStream(FileDescriptor.in)));
        try {
            Shared shared = Shared.prepare(args[2]);
            ANSWERS.writeBytes(mark + "\n");
            ANSWERS.flush();
            // This thread only listens, so the worker ends with its parent even if a run never does.
            for (Run run = null; true; run.start()) {
                long work = requests.readLong();
                int words = requests.readInt();
                byte[] input = requests.readNBytes(requests.readInt());
                if (run != null) run.awaitEnd();
                if (shared != null && run != null && !shared.isAsNew()) shared = null;
                Watch.begin(work, words);
                run = new MainRun(shared, args[2], args[3], input);
            }
        } finally {
            Runtime.getRuntime().halt(0);
        }
    }

    /** Stands in for System.exit. Not one more instruction of the submission runs after it. */
    public static void exit(int status) {
        Run.current().leave(status);
    }

    /** Ends a run that has done too much work. */
    static void stop() {
        Run run = Run.current();
        run.isStopped = true;
        run.leave(1);
    }

    /** Asks for a cold run, and does not return. */
    static void giveUp() {
        answer(Answer.RUN_COLD, 0, new byte[0], new byte[0]);
        Runtime.getRuntime().halt(0);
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
