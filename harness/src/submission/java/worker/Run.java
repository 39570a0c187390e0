package kconform;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.locks.LockSupport;

/**
 * A period in which the submission's code runs, with standard streams of its own.
 *
 * <p>It can be ended at any place, as a process can. Where nothing would catch an Error, one is thrown.
 * Elsewhere its thread is parked for ever, so that no catch or finally block runs.
 */
abstract class Run {
    private static final int MOST_OUTPUT = 1 << 20;

    private static volatile Run latest;
    /** How many threads have been parked. */
    static int parked = 0;

    final Loader loader;
    final Capture out = new Capture();
    final Capture err = new Capture();
    /** Whether it was ended for doing too much work. */
    boolean isStopped = false;
    boolean willPark = false;
    private final Thread thread = Thread.currentThread();
    private BufferedReader lines;

    Run(Loader loader, InputStream input) {
        this.loader = loader;
        thread.setContextClassLoader(loader);
        // The last run may have interrupted itself.
        Thread.interrupted();
        System.setIn(new BufferedInputStream(input, 128));
        System.setOut(out.printer());
        System.setErr(err.printer());
        latest = this;
    }

    /** The run that is calling. A thread that the submission has started cannot be ended here. */
    static Run current() {
        if (Thread.currentThread() != latest.thread) Worker.runCold(Worker.ColdReason.STARTS_THREAD);
        return latest;
    }

    /** What IO.readln reads from. Like the JDK's own reader, it is made at the first call. */
    final BufferedReader lines() {
        if (lines == null) {
            Charset encoding = Charset.forName(System.getProperty("stdin.encoding", "UTF-8"));
            lines = new BufferedReader(new InputStreamReader(System.in, encoding));
        }
        return lines;
    }

    /** Tells the parent that the run has ended. */
    abstract void finish(int status);

    /** Ends the run from inside the submission's code, and does not return. */
    final void leave(int status) {
        willPark = Loader.mightCatchAnError();
        finish(status);
        if (!willPark) throw new Exit();
        parked++;
        new Worker().start();
        while (true) {
            Thread.interrupted();
            LockSupport.park();
        }
    }

    static boolean hasStartedAThread() {
        return Worker.RUNS.activeCount() > parked + 1;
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
