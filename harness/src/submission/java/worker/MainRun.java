package kconform;

import java.io.ByteArrayInputStream;
import java.lang.reflect.InvocationTargetException;
import kconform.Worker.ColdReason;

/** One case: a call of the submission's main method, and the answer to the request for it. */
final class MainRun extends Run {
    private static final int MOST_PARKED = 1000;

    /**
     * Whether a run has been short of stack. If that was while one of the JDK's classes was being initialised,
     * each later use of the class is a LinkageError, which a new JVM would not have.
     */
    private static boolean hasOverflowed = false;

    private final Shared shared;
    /** Whether the JVM must not be used again. */
    private boolean isSpent = false;

    MainRun(Shared shared, Worker.Mode mode, byte[] input) {
        super(shared.canServe(mode) ? shared.loader : new Loader(), new ByteArrayInputStream(input));
        this.shared = shared;
    }

    void run() {
        try {
            Launch launch = Launch.of(Class.forName(Worker.mainClass, false, loader));
            // The main class is initialised even if it only inherits its main.
            Class.forName(Worker.mainClass, true, loader);
            // stack_trace.rs expects the submission to be called from this very method.
            Object instance = launch.constructor == null ? null : launch.constructor.newInstance();
            launch.main.invoke(instance, launch.arguments(Worker.source));
            finish(0);
        } catch (InvocationTargetException wrapped) {
            Throwable thrown = wrapped.getCause();
            if (thrown instanceof Exit) return;
            if (hasOverflowed && thrown instanceof LinkageError) Worker.runCold(ColdReason.EARLIER_RUN);
            hasOverflowed |= thrown instanceof StackOverflowError;
            System.err.print("Exception in thread \"main\" ");
            thrown.printStackTrace();
            // Running out of memory may have left one of the JDK's own classes half made.
            boolean isFatal = thrown instanceof VirtualMachineError || thrown instanceof LinkageError;
            isSpent = isFatal && !(thrown instanceof StackOverflowError);
            finish(1);
        } catch (Exit exit) {
            // The main class's static initialiser has exited, and answered.
        } catch (NoSuchMethodException noMain) {
            Worker.runCold(ColdReason.NO_MAIN);
        } catch (Throwable other) {
            Worker.runCold(ColdReason.CANNOT_LOAD, other.getClass().getName());
        }
    }

    @Override
    void finish(int status) {
        if (hasStartedAThread()) Worker.runCold(ColdReason.STARTS_THREAD);
        if (!isStopped && (out.isCut || err.isCut)) Worker.runCold(ColdReason.PRINTS_TOO_MUCH);
        if (willPark) shared.giveUpIfLocked();
        // A parked run keeps its objects, and the next run must not be short of memory for that.
        isSpent |= parked >= MOST_PARKED || isShortOfMemory();
        Worker.Answer answer = isSpent ? Worker.Answer.DONE_AND_SPENT : Worker.Answer.DONE;
        Worker.answer(answer, status, out.bytes.toByteArray(), err.bytes.toByteArray());
    }

    private static boolean isShortOfMemory() {
        Runtime heap = Runtime.getRuntime();
        return heap.totalMemory() - heap.freeMemory() > heap.maxMemory() / 4;
    }
}
