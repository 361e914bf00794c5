public final class Left {
    public static long reverse(long x) {
        long reversed = 0;
        for (int i = 0; i < 64; i++, x >>>= 1) {
            reversed = reversed << 1 | x & 1;
        }
        return reversed;
    }
}
