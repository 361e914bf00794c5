#include <stddef.h>
#include <stdint.h>

uint32_t encrypt(uint32_t v0, uint32_t v1, uint32_t k0, uint32_t k1)
{
    const uint32_t key[4] = { k0, k1, ~k0, k0 + k1 };
    uint32_t sum = 0;
    for (int i = 0; i < 32; i++) {
        v0 += ((v1 << 4 ^ v1 >> 5) + v1) ^ (sum + key[sum & 3]);
        sum += 0x9E3779B9;
        v1 += ((v0 << 4 ^ v0 >> 5) + v0) ^ (sum + key[sum >> 11 & 3]);
    }
    return v0 ^ v1;
}
