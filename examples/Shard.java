public final class Shard {
    private Shard() {}

    private static int spread(int x) {
        x = (x ^ (x >>> 16)) * 0x85ebca6b;
        x = (x ^ (x >>> 13)) * 0xc2b2ae35;
        return x ^ (x >>> 16);
    }

    public static int shardOf(int id, int shards) {
        return Math.abs(spread(id)) % shards;
    }
}
