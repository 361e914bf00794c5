/** MurmurHash3, 32 bits. */
public final class Murmur3 {
    private Murmur3() {}

    private static int scramble(int word) {
        return Integer.rotateLeft(word * 0xcc9e2d51, 15) * 0x1b873593;
    }

    public static int hash(byte[] data, int seed) {
        int acc = seed;
        int at = 0;
        for (; at + 4 <= data.length; at += 4) {
            int word = (data[at] & 0xff) | (data[at + 1] & 0xff) << 8 | (data[at + 2] & 0xff) << 16 | data[at + 3] << 24;
            acc = Integer.rotateLeft(acc ^ scramble(word), 13) * 5 + 0xe6546b64;
        }

        int rest = 0;
        for (int shift = 0; at < data.length; at++, shift += 8) {
            rest ^= data[at] << shift;
        }
        acc ^= scramble(rest) ^ data.length;

        acc = (acc ^ (acc >>> 16)) * 0x85ebca6b;
        acc = (acc ^ (acc >>> 13)) * 0xc2b2ae35;
        return acc ^ (acc >>> 16);
    }
}
