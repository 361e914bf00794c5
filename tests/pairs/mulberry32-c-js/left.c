#include <stddef.h>
#include <stdint.h>

uint32_t next(uint32_t state)
{
    uint32_t z = state + 0x6D2B79F5u;
    z = (z ^ z >> 15) * (z | 1);
    z ^= z + (z ^ z >> 7) * (z | 61);
    return z ^ z >> 14;
}
