package java.util.zip;

import java.util.Objects;

public class CRC32 {
    private int remainder = -1;

    public void update(int value) {
        remainder ^= value & 0xff;
        for (int bit = 0; bit < 8; bit++) remainder = remainder >>> 1 ^ -(remainder & 1) & 0xEDB88320;
    }

    public void update(byte[] bytes) { update(bytes, 0, bytes.length); }

    public void update(byte[] bytes, int from, int count) {
        Objects.checkFromIndexSize(from, count, bytes.length);
        for (int at = 0; at < count; at++) update(bytes[from + at]);
    }

    public void reset() { remainder = -1; }

    public long getValue() { return ~remainder & 0xffffffffL; }
}
