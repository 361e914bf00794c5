#include <stdint.h>

uint64_t round_up(uint64_t n)
{
    n--;
    for (int shift = 1; shift < 64; shift *= 2)
        n |= n >> shift;
    return n + 1;
}
