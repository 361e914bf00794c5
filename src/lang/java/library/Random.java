package java.util;

// The generator that the platform's documentation specifies, for a given seed.
public class Random {
    private long state;

    public Random(long seed) { setSeed(seed); }

    public void setSeed(long seed) { state = (seed ^ 0x5DEECE66DL) << 16 >>> 16; }

    protected int next(int bits) {
        state = state * 0x5DEECE66DL + 11 << 16 >>> 16;
        return (int) (state >>> 48 - bits);
    }

    public int nextInt() { return next(32); }

    public int nextInt(int bound) {
        if (bound < 1) throw new IllegalArgumentException();
        if (Integer.bitCount(bound) == 1) return (int) ((long) bound * next(31) >> 31);
        while (true) {
            int drawn = next(31);
            // A draw from the last, partial run of `bound` values would favour small results.
            if (drawn - drawn % bound + (bound - 1) >= 0) return drawn % bound;
        }
    }

    public long nextLong() { return ((long) next(32) << 32) + next(32); }

    public boolean nextBoolean() { return next(1) != 0; }

    public float nextFloat() { return next(24) * 0x1p-24f; }

    public double nextDouble() { return (((long) next(26) << 27) + next(27)) * 0x1p-53; }

    public void nextBytes(byte[] bytes) {
        int word = 0;
        for (int at = 0; at < bytes.length; at++) {
            word = at % 4 == 0 ? nextInt() : word >> 8;
            bytes[at] = (byte) word;
        }
    }
}
