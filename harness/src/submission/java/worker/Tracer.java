package kconform;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Writes down what a traced compiler does, and stops one that does too much work.
 *
 * <p>The submission's classes call the public methods; tracing/probes.rs inserts those calls, and
 * tracing/record.rs reads the record. In a warm JVM, the worker starts and ends each record. In a JVM that
 * runs one case, a property names a file, and the record is written there as the JVM ends. That is why
 * this is a thread, and why it needs no other class of ours: each one would slow every such start.
 */
public final class Tracer extends Thread {
    private static final int EXITED = 1, STOPPED = 2, FULL = 4;
    private static final int RETURN = 0, RETURN_TOKEN = 1, EMIT = 2, PATCH = 3;

    /** A point is one unit of work. These count for more, since they take long or fill the memory. */
    private static final int WORK_OF_PRINTING = 100, WORK_OF_STORING = 20, CHARACTERS_PER_WORK = 8;
    private static final int MOST_LATE_WORK = 1 << 16;
    private static final int LONGEST_TEXT = 200;

    /** The file for the record, if this JVM runs only one case. */
    private static final String FILE = System.getProperty("kconform.record");

    private static int flags;
    private static long work;
    private static long mostWork;
    /** From this much work on, the points are noted in `ranLast`. */
    private static long lateWork;
    private static boolean[] ranLast;
    /** The events, as they stand in the record; how many bytes they have, and how many they may have. */
    private static byte[] words = new byte[0];
    private static int count;
    private static int room;
    private static int nextAddress;

    /** The tokens, as they stand in the record. */
    private static byte[] tokens = new byte[1 << 10];
    private static int tokenBytes;
    private static Class<?> tokenClass;
    private static Field[] tokenFields;

    /** How many static initialisers are running, and how things stood before the first of them. */
    private static int initialisers;
    private static int countBefore, tokenBytesBefore;
    private static long workBefore;

    static {
        if (FILE != null) {
            begin(Long.getLong("kconform.work"), Integer.getInteger("kconform.words"));
            Runtime.getRuntime().addShutdownHook(new Tracer());
        }
    }

    private Tracer() {
        super("kconform");
    }

    /** Starts a new record. */
    static void begin(long allowedWork, int allowedWords) {
        flags = count = nextAddress = tokenBytes = initialisers = 0;
        work = 0;
        mostWork = allowedWork;
        lateWork = allowedWork - Math.min(allowedWork / 4, MOST_LATE_WORK);
        ranLast = null;
        room = 2 * allowedWords;
        if (words.length < room) words = new byte[2 * room];
    }

    /** A method starts, or has reached a point. */
    public static void at(int word) {
        // This is `add`, written out, since a call costs as much as the rest.
        int at = count;
        if (at < room) {
            words[at] = (byte) (word >> 8);
            words[at + 1] = (byte) word;
            count = at + 2;
        }
        if (++work > lateWork) runsLate((char) word);
    }

    public static void returns() {
        add(RETURN);
    }

    public static void returnsToken(Object token) {
        if (count < room) writeToken(token);
        add(RETURN_TOKEN);
    }

    public static void appended(int address) {
        nextAddress = address + 1;
        stores();
        add(EMIT, address);
    }

    /** An instruction was appended by a method that does not tell its address. */
    public static void appendedNext() {
        appended(nextAddress);
    }

    public static void replaces(int address) {
        add(PATCH, address);
    }

    public static void removedLast() {
        add(PATCH, --nextAddress);
    }

    public static void exits() {
        flags |= EXITED;
        // Runtime.halt runs no shutdown hooks.
        if (FILE != null) save();
    }

    public static void prints() {
        work += WORK_OF_PRINTING;
    }

    /** Something is added to a collection. */
    public static void stores() {
        work += WORK_OF_STORING;
    }

    /** Strings were joined, which copies them. */
    public static void joined(String text) {
        work += text.length() / CHARACTERS_PER_WORK;
    }

    public static void startsInitialiser() {
        if (initialisers++ > 0) return;
        countBefore = count;
        tokenBytesBefore = tokenBytes;
        workBefore = work;
    }

    /** Forgets what the initialiser did, so that a record is the same whether or not it had run before. */
    public static void endsInitialiser() {
        if (--initialisers > 0) return;
        count = countBefore;
        tokenBytes = tokenBytesBefore;
        work = workBefore;
    }

    private static void add(int word) {
        // Read once, since the submission may have several threads.
        int at = count;
        if (at < room) count = put(words, at, word, 2);
    }

    private static void add(int word, int address) {
        if (count + 2 == room) room = count;
        add(word);
        add(address < 0 || address > Character.MAX_VALUE ? Character.MAX_VALUE : address);
    }

    private static void runsLate(char word) {
        if (ranLast == null) ranLast = new boolean[Character.MAX_VALUE + 1];
        ranLast[word] = true;
        if (work <= mostWork) return;
        flags |= STOPPED;
        if (FILE == null) {
            Worker.stopRun();
        } else {
            save();
            Runtime.getRuntime().halt(1);
        }
    }

    private static synchronized void writeToken(Object token) {
        try {
            if (token instanceof Enum || token instanceof String || token instanceof Number) {
                writeValue(token);
            } else if (token != null) {
                for (Field field : fieldsOf(token.getClass())) writeValue(field.get(token));
            }
        } catch (IllegalAccessException | RuntimeException closed) {
            // It is one of the JDK's own objects, and we do without its fields.
        }
        writeNumber('.', 1);
    }

    private static Field[] fieldsOf(Class<?> type) {
        if (type != tokenClass) {
            List<Field> fields = new ArrayList<>();
            for (Class<?> owner = type; owner.getClassLoader() != null; owner = owner.getSuperclass()) {
                for (Field field : owner.getDeclaredFields()) {
                    if (Modifier.isStatic(field.getModifiers())) continue;
                    field.setAccessible(true);
                    fields.add(field);
                }
            }
            tokenFields = fields.toArray(new Field[0]);
            tokenClass = type;
        }
        return tokenFields;
    }

    /** Calls nothing that the submission could have overridden. */
    private static void writeValue(Object value) {
        if (value instanceof Enum) {
            writeText('K', ((Enum<?>) value).name());
        } else if (value instanceof String) {
            writeText('T', (String) value);
        } else if (value instanceof Character) {
            writeNumber('N', 1);
            writeNumber((Character) value, 8);
        } else if (value instanceof Number && value.getClass().getClassLoader() == null) {
            writeNumber('N', 1);
            writeNumber(((Number) value).longValue(), 8);
        }
    }

    private static void writeText(char letter, String text) {
        int length = Math.min(text.length(), LONGEST_TEXT);
        writeNumber(letter, 1);
        writeNumber(length, 2);
        for (int index = 0; index < length; index++) writeNumber(text.charAt(index), 2);
    }

    private static void writeNumber(long number, int bytes) {
        if (tokenBytes + bytes > tokens.length) tokens = Arrays.copyOf(tokens, 2 * tokens.length);
        tokenBytes = put(tokens, tokenBytes, number, bytes);
    }

    /** Puts a number at `at`, with its high byte first, and gives the place after it. */
    private static int put(byte[] out, int at, long number, int bytes) {
        for (int shift = 8 * bytes - 8; shift >= 0; shift -= 8) out[at++] = (byte) (number >> shift);
        return at;
    }

    /** The record so far. */
    static synchronized byte[] record() {
        StringBuilder last = new StringBuilder();
        for (int word = 0; (flags & STOPPED) != 0 && word < ranLast.length; word++) {
            if (ranLast[word]) last.append((char) word);
        }
        int length = count;
        byte[] record = new byte[1 + 8 + 4 + length + 2 + 2 * last.length() + tokenBytes];
        int at = put(record, 0, length < room ? flags : flags | FULL, 1);
        at = put(record, at, work, 8);
        at = put(record, at, length, 4);
        System.arraycopy(words, 0, record, at, length);
        at = put(record, at + length, last.length(), 2);
        for (int index = 0; index < last.length(); index++) at = put(record, at, last.charAt(index), 2);
        System.arraycopy(tokens, 0, record, at, tokenBytes);
        return record;
    }

    private static synchronized void save() {
        try (OutputStream file = new FileOutputStream(FILE)) {
            file.write(record());
        } catch (IOException unwritable) {
            // The run then has no trace.
        }
    }

    /** Runs as the JVM ends. */
    @Override
    public void run() {
        if ((flags & EXITED) == 0) save();
    }
}
