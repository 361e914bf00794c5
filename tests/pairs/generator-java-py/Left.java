public final class Left {
    private long state;

    public Left(long seed) {
        state = (seed ^ 0x5DEECE66DL) & ((1L << 48) - 1);
    }

    public int next() {
        state = (state * 0x5DEECE66DL + 11) & ((1L << 48) - 1);
        return (int) (state >>> 16);
    }
}
