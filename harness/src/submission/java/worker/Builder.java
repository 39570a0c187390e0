package kconform;

import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import javax.tools.JavaCompiler;
import javax.tools.ToolProvider;

/**
 * Runs javac again and again in one JVM, which builds in a fraction of the time that a new one takes.
 *
 * <p>The one argument is a mark. A request holds javac's arguments, a line each. It is answered by the mark,
 * javac's exit status and its messages. Each text follows its length. The builder ends with its input.
 */
public final class Builder {
    private Builder() {}

    public static void main(String[] args) throws IOException {
        JavaCompiler javac = ToolProvider.getSystemJavaCompiler();
        DataInputStream requests = new DataInputStream(System.in);
        DataOutputStream answers =
                new DataOutputStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out)));
        while (true) {
            String request = new String(requests.readNBytes(requests.readInt()), StandardCharsets.UTF_8);
            ByteArrayOutputStream messages = new ByteArrayOutputStream();
            int status = javac.run(null, messages, messages, request.split("\n"));
            answers.writeBytes(args[0]);
            answers.writeInt(status);
            answers.writeInt(messages.size());
            messages.writeTo(answers);
            answers.flush();
        }
    }
}
