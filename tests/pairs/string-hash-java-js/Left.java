public final class Left {
    public static int hash(byte[] data) {
        int h = 0;
        for (byte b : data) {
            h = 31 * h + b;
        }
        return h ^ (h >>> 16);
    }
}
