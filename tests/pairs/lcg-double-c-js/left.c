#include <stddef.h>
#include <stdint.h>

uint32_t third(uint32_t seed)
{
    for (int i = 0; i < 3; i++)
        seed = seed * 1664525u + 1013904223u;
    return (uint64_t)seed * 1000 >> 32;
}
