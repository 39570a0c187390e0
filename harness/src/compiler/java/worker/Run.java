package kconform;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.locks.LockSupport;

/**
 * A thread in which the submission's code runs, with standard streams of its own.
 *
 * <p>It can be ended at any place, as a process can. Where nothing would catch an Error, one is thrown.
 * Elsewhere the thread is parked for ever, so that no catch or finally block runs.
 */
abstract class Run extends Thread {
    private static final int MOST_OUTPUT = 1 << 20;
    static final ThreadGroup RUNS = new ThreadGroup("main");

    private static volatile Run latest;
    /** How many runs have been parked. */
    static volatile int parked = 0;

    final Capture out = new Capture();
    final Capture err = new Capture();
    /** Whether it was ended for doing too much work. */
    boolean isStopped = false;
    volatile boolean isParked = false;

    Run(Loader loader, InputStream input) {
        super(RUNS, "main");
        setContextClassLoader(loader);
        System.setIn(new BufferedInputStream(input, 128));
        System.setOut(out.printer());
        System.setErr(err.printer());
        latest = this;
    }

    /** The run that is calling. A thread that the submission has started cannot be ended here. */
    static Run current() {
        if (Thread.currentThread() != latest) Worker.giveUp();
        return latest;
    }

    /** Called once, in this thread, if the submission's code exits. */
    abstract void finish(int status);

    /** Ends the run from inside, and does not return. */
    final void leave(int status) {
        isParked = Loader.wouldCatchAnError();
        if (isParked) parked++;
        finish(status);
        if (!isParked) throw new Exit();
        while (true) {
            Thread.interrupted();
            LockSupport.park();
        }
    }

    /** Waits for a run that has finished to leave the submission's code. */
    final void awaitEnd() throws InterruptedException {
        if (!isParked) join();
    }

    final boolean hasStartedAThread() {
        return RUNS.activeCount() > parked + (isParked ? 0 : 1);
    }

    static final class Exit extends Error {
        private static final long serialVersionUID = 1;

        Exit() {
            super(null, null, false, false);
        }
    }

    static final class Capture extends OutputStream {
        final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        /** Whether more was written than is kept. */
        boolean isCut = false;

        @Override
        public void write(int b) {
            write(new byte[] {(byte) b}, 0, 1);
        }

        @Override
        public void write(byte[] more, int start, int length) {
            int room = MOST_OUTPUT - bytes.size();
            isCut |= length > room;
            bytes.write(more, start, Math.min(length, room));
        }

        /** Buffered as System.out is, so that what a process would lose is lost here too. */
        PrintStream printer() {
            return new PrintStream(new BufferedOutputStream(this, 128), true, StandardCharsets.UTF_8);
        }
    }
}
