#include <stddef.h>
#include <stdint.h>

uint32_t hash(const uint8_t *data, size_t len, uint32_t seed)
{
    for (size_t i = 0; i < len; i++)
        seed = seed * 65599 + data[i];
    return seed;
}
