package kconform;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.File;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOError;
import java.io.IOException;
import java.nio.charset.StandardCharsets;

/**
 * Runs a submission's main class again and again, each time as if in a new process.
 *
 * <p>Arguments: a mark, the folder of classes, the main class and the source's name. The worker prints the mark
 * when it is ready. A request on its input holds the most work and the longest record that are allowed, a
 * {@link Mode}, the {@link Switches} that are on, and the run's standard input.
 * It is answered by the mark, an {@link Answer}, the exit status, both streams and the
 * record. Each list of bytes follows its length. A run that would differ from one in a new process is answered
 * with RUN_COLD, a {@link ColdReason} in place of the status, and a detail in place of the output.
 *
 * <p>One thread of this class serves the requests. If a run parks it, another takes over.
 */
public final class Worker extends Thread {
    /** In the order of the constants in warm.rs. */
    enum Answer { DONE, DONE_AND_SPENT, RUN_COLD }

    /** In the order of `Mode` in warm.rs. */
    enum Mode { EXACT, EXPERIMENT, EXPERIMENT_IN_NEW_CLASSES }

    /** In the order of `ColdReason::from_worker` in warm/cold.rs. */
    enum ColdReason { NEEDS_PROCESS, NO_MAIN, CANNOT_LOAD, STARTS_THREAD, PRINTS_TOO_MUCH, EARLIER_RUN }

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
    private static boolean isReady = false;

    Worker() {
        super(RUNS, "main");
    }

    public static void main(String[] args) {
        mark = args[0];
        Loader.folder = new File(args[1]);
        mainClass = args[2];
        source = args[3];
        new Worker().start();
    }

    @Override
    public void run() {
        try {
            if (shared == null) {
                shared = new Shared();
                shared.run();
            }
            while (true) {
                Tracer.begin(REQUESTS.readLong(), REQUESTS.readInt());
                Mode mode = Mode.values()[REQUESTS.readByte()];
                int[] settings = new int[REQUESTS.readInt()];
                for (int index = 0; index < settings.length; index++) settings[index] = REQUESTS.readInt();
                Switches.set(settings);
                byte[] input = REQUESTS.readNBytes(REQUESTS.readInt());
                new MainRun(shared, mode, input).run();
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

    /** Stands in for IO.readln, which would go on reading the input of the first run. */
    public static String readln() {
        try {
            return Run.current().lines().readLine();
        } catch (IOException error) {
            throw new IOError(error);
        }
    }

    public static String readln(String prompt) {
        System.out.print(prompt);
        System.out.flush();
        return readln();
    }

    /** Ends a run that has done too much work. */
    static void stopRun() {
        Run run = Run.current();
        run.isStopped = true;
        run.leave(1);
    }

    /** Asks for a cold run, and does not return. */
    static void runCold(ColdReason reason, String detail) {
        if (!isReady) sayReady();
        answer(Answer.RUN_COLD, reason.ordinal(), detail.getBytes(StandardCharsets.UTF_8), new byte[0]);
        Runtime.getRuntime().halt(0);
    }

    static void runCold(ColdReason reason) {
        runCold(reason, "");
    }

    static void sayReady() {
        isReady = true;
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
            for (byte[] part : new byte[][] {out, err, Tracer.record()}) {
                ANSWERS.writeInt(part.length);
                ANSWERS.write(part);
            }
            ANSWERS.flush();
        } catch (IOException | StackOverflowError error) {
            Runtime.getRuntime().halt(1);
        }
    }

    /** Stands in for java.lang.Runtime. A class that uses a member which is not here runs cold. */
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

        public long totalMemory() {
            return Runtime.getRuntime().totalMemory();
        }

        public long freeMemory() {
            return Runtime.getRuntime().freeMemory();
        }

        public long maxMemory() {
            return Runtime.getRuntime().maxMemory();
        }

        public int availableProcessors() {
            return Runtime.getRuntime().availableProcessors();
        }

        public void gc() {
            Runtime.getRuntime().gc();
        }

        /** A class with a finaliser runs cold, so there is none to run. */
        public void runFinalization() {}

        public static Runtime.Version version() {
            return Runtime.version();
        }
    }
}
