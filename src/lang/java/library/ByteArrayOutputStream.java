package java.io;

import java.util.Arrays;
import java.util.Objects;

public class ByteArrayOutputStream {
    private byte[] held;
    private int length;

    public ByteArrayOutputStream() { this(32); }

    public ByteArrayOutputStream(int capacity) { held = new byte[capacity]; }

    public void write(int value) {
        if (length == held.length) held = Arrays.copyOf(held, 2 * length + 1);
        held[length++] = (byte) value;
    }

    public void write(byte[] bytes) { write(bytes, 0, bytes.length); }

    public void write(byte[] bytes, int from, int count) {
        Objects.checkFromIndexSize(from, count, bytes.length);
        for (int at = 0; at < count; at++) write(bytes[from + at]);
    }

    public int size() { return length; }

    public void reset() { length = 0; }

    public byte[] toByteArray() { return Arrays.copyOf(held, length); }
}
