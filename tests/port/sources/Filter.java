final class Filter {
    /** Smooths the samples in place, and counts those that were clipped. */
    static int smooth(short[] samples, byte gain) {
        int clipped = 0;
        int level = 0;
        for (int i = 0; i < samples.length; i++) {
            level += (samples[i] * gain - level) >> 2;
            if (level > Short.MAX_VALUE || level < Short.MIN_VALUE) {
                clipped++;
            }
            samples[i] = (short) level;
        }
        return clipped;
    }
}
