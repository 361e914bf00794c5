#include <stddef.h>
#include <stdint.h>

uint64_t multiply(uint64_t a, uint64_t b)
{
    uint64_t product = 0;
    for (int i = 0; i < 64; i++) {
        product ^= a & -(b >> i & 1);
        a = a << 1 ^ (a >> 63) * 0x1B;
    }
    return product;
}
