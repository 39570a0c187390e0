package kconform;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.charset.StandardCharsets;
import java.nio.file.Paths;
import java.util.concurrent.locks.LockSupport;

/**
 * Runs a submission's main class again and again, each time as if in a new process.
 *
 * <p>Arguments: a mark, the folder of classes, the main class and the source's name. The worker prints
 * the mark when it is ready. A request on its input is the run's standard input, after its length. It
 * is answered by the mark, an {@link Answer}, the exit status, and both streams, each
 * after its length. Whatever cannot be done faithfully here is left to a cold process.
 */
public final class Worker {
    /** In the order of the constants in warm.rs. */
    private enum Answer { DONE, DONE_AND_SPENT, RUN_COLD }

    private static final int MOST_OUTPUT = 1 << 20;
    private static final int MOST_PARKED = 400;
    private static final ThreadGroup RUNS = new ThreadGroup("main");
    private static final DataOutputStream ANSWERS =
            new DataOutputStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out)));

    private static String mark;
    private static volatile Run current;
    private static volatile int parked = 0;

    private Worker() {}

    public static void main(String[] args) throws IOException, InterruptedException {
        mark = args[0];
        Loader.folder = Paths.get(args[1]);
        DataInputStream requests = new DataInputStream(new BufferedInputStream(new FileInputStream(FileDescriptor.in)));
        ANSWERS.writeBytes(mark + "\n");
        ANSWERS.flush();
        // This thread only listens, so the worker ends with its parent even if a run never does.
        try {
            while (true) {
                long work = requests.readLong();
                int words = requests.readInt();
                byte[] input = requests.readNBytes(requests.readInt());
                if (current != null && !current.isParked) current.join();
                Watch.begin(work, words);
                current = new Run(args[2], args[3], input);
                current.start();
            }
        } finally {
            Runtime.getRuntime().halt(0);
        }
    }

    /** Stands in for System.exit. Not one more instruction of the submission runs after it. */
    public static void exit(int status) {
        Run run = current;
        if (Thread.currentThread() != run) giveUp();
        run.isParked = Loader.wouldCatchAnError();
        run.finish(status, false);
        if (!run.isParked) throw new Exit();
        while (true) {
            Thread.interrupted();
            LockSupport.park();
        }
    }

    /** Asks for a cold run, and does not return. */
    static void giveUp() {
        answer(Answer.RUN_COLD, 0, new Capture(), new Capture());
        Runtime.getRuntime().halt(0);
    }

    private static synchronized void answer(Answer answer, int status, Capture out, Capture err) {
        try {
            ANSWERS.writeBytes(mark);
            ANSWERS.writeInt(answer.ordinal());
            ANSWERS.writeInt(status);
            for (Capture stream : new Capture[] {out, err}) {
                ANSWERS.writeInt(stream.bytes.size());
                stream.bytes.writeTo(ANSWERS);
            }
            byte[] record = Watch.record();
            ANSWERS.writeInt(record.length);
            ANSWERS.write(record);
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

    private static final class Exit extends Error {
        private static final long serialVersionUID = 1;

        Exit() {
            super(null, null, false, false);
        }
    }

    private static final class Capture extends OutputStream {
        final ByteArrayOutputStream bytes = new ByteArrayOutputStream();

        @Override
        public void write(int b) {
            write(new byte[] {(byte) b}, 0, 1);
        }

        @Override
        public void write(byte[] more, int start, int length) {
            if (length > MOST_OUTPUT - bytes.size()) giveUp();
            bytes.write(more, start, length);
        }

        /** Buffered as System.out is, so that what a process would lose is lost here too. */
        PrintStream printer() {
            return new PrintStream(new BufferedOutputStream(this, 128), true, StandardCharsets.UTF_8);
        }
    }

    private static final class Run extends Thread {
        private final String mainClass;
        private final String source;
        private final Capture out = new Capture();
        private final Capture err = new Capture();
        volatile boolean isParked = false;

        Run(String mainClass, String source, byte[] input) {
            super(RUNS, "main");
            this.mainClass = mainClass;
            this.source = source;
            setContextClassLoader(new Loader());
            System.setIn(new BufferedInputStream(new ByteArrayInputStream(input), 128));
            System.setOut(out.printer());
            System.setErr(err.printer());
        }

        @Override
        public void run() {
            try {
                Class<?> entry = Class.forName(mainClass, false, getContextClassLoader());
                Method main = entry.getMethod("main", String[].class);
                if (!Modifier.isStatic(main.getModifiers()) || main.getReturnType() != void.class) giveUp();
                main.setAccessible(true);
                main.invoke(null, (Object) new String[] {source});
                finish(0, false);
            } catch (InvocationTargetException wrapped) {
                Throwable thrown = wrapped.getCause();
                if (thrown instanceof Exit) return;
                System.err.print("Exception in thread \"main\" ");
                thrown.printStackTrace();
                // Running out of stack or memory may have left one of the JDK's own classes half made.
                finish(1, thrown instanceof Error);
            } catch (Exit exit) {
                // The main class's static initialiser has exited, and answered.
            } catch (Throwable other) {
                giveUp();
            }
        }

        void finish(int status, boolean isSpent) {
            if (RUNS.activeCount() > parked + 1) giveUp();
            if (isParked) parked++;
            // A parked run keeps its objects, and the next run must not be short of memory for that.
            Runtime heap = Runtime.getRuntime();
            boolean isFull = parked >= MOST_PARKED || heap.totalMemory() - heap.freeMemory() > heap.maxMemory() / 4;
            answer(isSpent || isFull ? Answer.DONE_AND_SPENT : Answer.DONE, status, out, err);
        }
    }
}
