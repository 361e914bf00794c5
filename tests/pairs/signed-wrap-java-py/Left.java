public final class Left {
    public static int hash(int[] words) {
        int h = 17;
        for (int word : words) {
            h = (h ^ word) * 0x5bd1e995;
            h ^= h >> 15;
        }
        return h;
    }
}
