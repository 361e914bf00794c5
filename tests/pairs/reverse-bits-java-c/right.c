#include <stdint.h>

uint64_t reverse(uint64_t x)
{
    uint64_t mask = ~0ULL;
    for (int width = 32; width > 0; width >>= 1) {
        mask ^= mask << width;
        x = (x >> width & mask) | (x << width & ~mask);
    }
    return x;
}
