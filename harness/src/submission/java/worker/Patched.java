package kconform;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A class file whose ways of exiting, and calls of IO.readln, lead to the worker. Only its constant pool
 * changes (The Java Virtual Machine Specification, section 4.4), so every offset in its code still holds.
 */
final class Patched {
    private static final int UTF8 = 1, LONG = 5, DOUBLE = 6, CLASS = 7, FIELD = 9, METHOD = 10;
    /** The length of a constant after its tag, by tag. */
    private static final int[] LENGTHS = {-1, -1, -1, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, -1, -1, 3, 2, 4, 4, 2, 2};

    private static final String RUNTIME = "java/lang/Runtime";
    private static final String FAKE_RUNTIME = "kconform/Worker$FakeRuntime";
    /** The members of Runtime that FakeRuntime has. */
    private static final List<String> FAKED = List.of("getRuntime", "exit", "halt", "totalMemory", "freeMemory",
            "maxMemory", "availableProcessors", "gc", "runFinalization", "version");
    /** The static methods for which Worker has one of the same name. */
    private static final List<String> REDIRECTED = List.of("java/lang/System.exit", "java/lang/IO.readln");
    /** Prefixes of the members that reach the real process, or change what outlives a class loader. */
    private static final List<String> PROCESS_WIDE = List.of(
            RUNTIME + ".",
            "java/io/File.deleteOnExit",
            "java/io/FileDescriptor.",
            "java/lang/Class.getResource",
            "java/lang/ClassLoader.",
            "java/lang/Process",
            "java/lang/System.clearProperty",
            "java/lang/System.console",
            "java/lang/System.getLogger",
            "java/lang/System.getProperties",
            "java/lang/System.load",
            "java/lang/System.setPropert",
            "java/lang/System.setSecurityManager",
            "java/lang/Thread.ofVirtual",
            "java/lang/Thread.set",
            "java/lang/Thread.startVirtualThread",
            "java/util/Locale.setDefault",
            "java/util/TimeZone.setDefault",
            "java/util/concurrent/CompletableFuture.",
            "java/util/concurrent/Executors.",
            "java/util/logging/");

    final byte[] bytes;
    /** What it uses that would behave differently in a shared JVM, as in `System.setProperty`. */
    final List<String> processWideUses = new ArrayList<>();

    /** The classes that it names. */
    final List<String> named = new ArrayList<>();

    private final int[] tags;
    private final String[] texts;
    private final byte[][] constants;
    /** By the name of a method that has any: the lines from which an Error reaches a catch or finally block. */
    private final Map<String, BitSet> guardedLines = new HashMap<>();

    Patched(byte[] file) throws IOException {
        DataInputStream in = new DataInputStream(new ByteArrayInputStream(file));
        in.skipBytes(8);
        int count = in.readUnsignedShort();
        tags = new int[count];
        texts = new String[count];
        constants = new byte[count][];
        for (int index = 1; index < count; index++) {
            int tag = tags[index] = in.readUnsignedByte();
            int at = file.length - in.available();
            constants[index] = new byte[tag == UTF8 ? 2 + twoBytes(file, at) : LENGTHS[tag]];
            in.readFully(constants[index]);
            if (tag == UTF8) texts[index] = decode(constants[index]);
            if (tag == LONG || tag == DOUBLE) index++;
        }

        ByteArrayOutputStream patched = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(patched);
        out.write(file, 0, 8);
        out.writeShort(count + 2);
        for (int index = 1; index < count; index++) writeConstant(out, index, count + 1);
        out.writeByte(UTF8);
        out.writeUTF("kconform/Worker");
        out.writeByte(CLASS);
        out.writeShort(count);
        out.write(file, file.length - in.available(), in.available());
        bytes = patched.toByteArray();
        if (count + 2 > 0xFFFF) throw new IOException("there is no room for our constants");

        in.skipBytes(6);
        in.skipBytes(2 * in.readUnsignedShort());
        readMembers(in);
        readMembers(in);
    }

    boolean needsProcess() {
        return !processWideUses.isEmpty();
    }

    private static int twoBytes(byte[] bytes, int at) {
        return (bytes[at] & 0xFF) << 8 | bytes[at + 1] & 0xFF;
    }

    /** A JVM that has just started is slow at readUTF, and nearly every text is ASCII. */
    private static String decode(byte[] constant) throws IOException {
        String text = new String(constant, 2, constant.length - 2, StandardCharsets.US_ASCII);
        boolean isAscii = text.indexOf('\uFFFD') < 0;
        return isAscii ? text : new DataInputStream(new ByteArrayInputStream(constant)).readUTF();
    }

    /** The first or second index that a constant holds. */
    private int part(int index, int which) {
        return twoBytes(constants[index], 2 * which);
    }

    private String nameOf(int index) {
        return texts[part(index, 0)];
    }

    private void writeConstant(DataOutputStream out, int index, int workerClass) throws IOException {
        int tag = tags[index];
        if (tag == 0) return;
        out.writeByte(tag);
        if (tag == UTF8) {
            String text = texts[index];
            if (text.startsWith("/dev/std")) processWideUses.add(text);
            String faked = text.equals(RUNTIME) ? FAKE_RUNTIME : text.replace(RUNTIME + ";", FAKE_RUNTIME + ";");
            if (faked.equals(text)) out.write(constants[index]);
            else out.writeUTF(faked);
            return;
        }
        if (tag == CLASS) named.add(nameOf(index).replace('/', '.'));
        String member = tag == FIELD || tag == METHOD ? nameOf(part(index, 0)) + "." + nameOf(part(index, 1)) : "";
        boolean isFaked = member.startsWith(RUNTIME + ".") && FAKED.contains(nameOf(part(index, 1)));
        if (member.startsWith("java/") && !isFaked) {
            for (String start : PROCESS_WIDE) {
                if (member.startsWith(start)) processWideUses.add(member.substring(member.lastIndexOf('/') + 1));
            }
        }
        if (REDIRECTED.contains(member)) {
            out.writeShort(workerClass);
            out.writeShort(part(index, 1));
        } else {
            out.write(constants[index]);
        }
    }

    /** Reads the fields, or the methods, for their exception tables. */
    private void readMembers(DataInputStream in) throws IOException {
        for (int members = in.readUnsignedShort(); members > 0; members--) {
            in.skipBytes(2);
            String name = texts[in.readUnsignedShort()];
            String descriptor = texts[in.readUnsignedShort()];
            // A finaliser would run during some later case.
            if (name.equals("finalize") && descriptor.equals("()V")) processWideUses.add("finalize");
            for (int attributes = in.readUnsignedShort(); attributes > 0; attributes--) {
                boolean isCode = texts[in.readUnsignedShort()].equals("Code");
                byte[] attribute = in.readNBytes(in.readInt());
                if (isCode) readGuards(new DataInputStream(new ByteArrayInputStream(attribute)), name);
            }
        }
    }

    private void readGuards(DataInputStream code, String method) throws IOException {
        code.skipBytes(4);
        code.skipBytes(code.readInt());
        BitSet guarded = new BitSet();
        for (int handlers = code.readUnsignedShort(); handlers > 0; handlers--) {
            int start = code.readUnsignedShort();
            int end = code.readUnsignedShort();
            code.skipBytes(2);
            int type = code.readUnsignedShort();
            if (type == 0 || List.of("java/lang/Throwable", "java/lang/Error").contains(nameOf(type))) {
                guarded.set(start, end);
            }
        }
        if (guarded.isEmpty()) return;
        guardedLines.putIfAbsent(method, new BitSet());
        for (int attributes = code.readUnsignedShort(); attributes > 0; attributes--) {
            boolean hasLines = texts[code.readUnsignedShort()].equals("LineNumberTable");
            byte[] attribute = code.readNBytes(code.readInt());
            if (hasLines) guardedLines.get(method).or(linesOf(guarded, attribute));
        }
    }

    /** The lines that hold any of `offsets`. Each entry of `table` is the offset at which a line starts, and that line. */
    private static BitSet linesOf(BitSet offsets, byte[] table) {
        BitSet starts = new BitSet();
        for (int at = 2; at < table.length; at += 4) starts.set(twoBytes(table, at));
        BitSet lines = new BitSet();
        for (int at = 2; at < table.length; at += 4) {
            int start = twoBytes(table, at);
            int firstOffset = offsets.nextSetBit(start);
            if (firstOffset >= 0 && starts.previousSetBit(firstOffset) == start) lines.set(twoBytes(table, at + 2));
        }
        return lines;
    }

    /** A frame tells only a method's name and a line, if that, so this errs towards yes. */
    boolean mightCatchErrors(StackTraceElement frame) {
        BitSet lines = guardedLines.get(frame.getMethodName());
        return lines != null && (frame.getLineNumber() < 0 || lines.get(frame.getLineNumber()));
    }
}
