package kconform;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.lang.StackWalker.StackFrame;
import java.util.ArrayList;
import java.util.List;

/**
 * A class file whose ways of exiting lead to the worker. Only its constant pool changes
 * (The Java Virtual Machine Specification, section 4.4), so every offset in its code still holds.
 */
final class Patched {
    private static final int UTF8 = 1, LONG = 5, DOUBLE = 6, CLASS = 7, FIELD = 9, METHOD = 10;
    /** The length of a constant after its tag, by tag. */
    private static final int[] LENGTHS = {-1, -1, -1, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, -1, -1, 3, 2, 4, 4, 2, 2};

    private static final String RUNTIME = "java/lang/Runtime";
    private static final String FAKE_RUNTIME = "kconform/Worker$FakeRuntime";
    private static final List<String> FAKED = List.of(RUNTIME + ".getRuntime", RUNTIME + ".exit", RUNTIME + ".halt");
    /** How the members start that reach the real process, or change what outlives a class loader. */
    private static final List<String> PROCESS_WIDE = List.of(
            RUNTIME + ".",
            "java/io/File.deleteOnExit",
            "java/io/FileDescriptor.",
            "java/lang/Class.getResource",
            "java/lang/ClassLoader.",
            "java/lang/IO.read",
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

    /** A stretch of a method in which an Error is caught. */
    private static final class Guard {
        String method;
        String descriptor;
        int start;
        int end;
    }

    final byte[] bytes;
    /** Whether it does something that only a process of its own can show faithfully. */
    boolean needsProcess = false;

    /** The classes that it names. */
    final List<String> named = new ArrayList<>();

    private final int[] tags;
    private final String[] texts;
    private final byte[][] constants;
    private final List<Guard> guards = new ArrayList<>();

    Patched(byte[] file) throws IOException {
        DataInputStream in = new DataInputStream(new ByteArrayInputStream(file));
        in.skipBytes(8);
        int count = in.readUnsignedShort();
        tags = new int[count];
        texts = new String[count];
        constants = new byte[count][];
        for (int index = 1; index < count; index++) {
            int tag = tags[index] = in.readUnsignedByte();
            if (tag == UTF8) texts[index] = in.readUTF();
            else constants[index] = in.readNBytes(LENGTHS[tag]);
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
        needsProcess |= count + 2 > 0xFFFF;

        in.skipBytes(6);
        in.skipBytes(2 * in.readUnsignedShort());
        readMembers(in);
        readMembers(in);
    }

    /** The first or second index that a constant holds. */
    private int part(int index, int which) {
        return (constants[index][2 * which] & 0xFF) << 8 | constants[index][2 * which + 1] & 0xFF;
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
            needsProcess |= text.startsWith("/dev/std");
            out.writeUTF(text.equals(RUNTIME) ? FAKE_RUNTIME : text.replace(RUNTIME + ";", FAKE_RUNTIME + ";"));
            return;
        }
        if (tag == CLASS) named.add(nameOf(index).replace('/', '.'));
        String member = tag == FIELD || tag == METHOD ? nameOf(part(index, 0)) + "." + nameOf(part(index, 1)) : "";
        if (member.startsWith("java/") && !FAKED.contains(member)) {
            for (String start : PROCESS_WIDE) needsProcess |= member.startsWith(start);
        }
        if (member.equals("java/lang/System.exit")) {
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
            needsProcess |= name.equals("finalize") && descriptor.equals("()V");
            for (int attributes = in.readUnsignedShort(); attributes > 0; attributes--) {
                boolean isCode = texts[in.readUnsignedShort()].equals("Code");
                byte[] attribute = in.readNBytes(in.readInt());
                if (isCode) readGuards(new DataInputStream(new ByteArrayInputStream(attribute)), name, descriptor);
            }
        }
    }

    private void readGuards(DataInputStream code, String method, String descriptor) throws IOException {
        code.skipBytes(4);
        code.skipBytes(code.readInt());
        for (int handlers = code.readUnsignedShort(); handlers > 0; handlers--) {
            Guard guard = new Guard();
            guard.method = method;
            guard.descriptor = descriptor.replace(RUNTIME + ";", FAKE_RUNTIME + ";");
            guard.start = code.readUnsignedShort();
            guard.end = code.readUnsignedShort();
            code.skipBytes(2);
            int type = code.readUnsignedShort();
            if (type == 0 || List.of("java/lang/Throwable", "java/lang/Error").contains(nameOf(type))) {
                guards.add(guard);
            }
        }
    }

    boolean catchesErrors(StackFrame frame) {
        int at = frame.getByteCodeIndex();
        for (Guard guard : guards) {
            if (guard.start <= at
                    && at < guard.end
                    && guard.method.equals(frame.getMethodName())
                    && guard.descriptor.equals(frame.getDescriptor())) {
                return true;
            }
        }
        return false;
    }
}
