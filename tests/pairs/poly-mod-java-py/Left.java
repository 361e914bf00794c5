public final class Left {
    public static long hash(byte[] data) {
        long h = 0;
        for (byte b : data) {
            h = (h * 131 + (b & 255)) % 1_000_000_007L;
        }
        return h;
    }
}
