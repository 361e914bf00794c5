#include <stddef.h>
#include <stdint.h>

uint32_t first(uint32_t seed)
{
    uint32_t mt[624] = { seed };
    for (int i = 1; i < 624; i++)
        mt[i] = 1812433253u * (mt[i - 1] ^ mt[i - 1] >> 30) + i;
    static const uint32_t odd[2] = { 0, 0x9908b0df };
    for (int i = 0; i < 624; i++) {
        uint32_t y = (mt[i] & 0x80000000) | (mt[(i + 1) % 624] & 0x7fffffff);
        mt[i] = mt[(i + 397) % 624] ^ y >> 1 ^ odd[y & 1];
    }
    uint32_t y = mt[623] ^ mt[623] >> 11;
    y ^= y << 7 & 0x9d2c5680;
    y ^= y << 15 & 0xefc60000;
    return y ^ y >> 18;
}
