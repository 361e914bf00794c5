#include <stddef.h>
#include <stdint.h>

uint32_t mix(uint32_t high, uint32_t low)
{
    uint64_t z = ((uint64_t)high << 32 | low) + 0x9E3779B97F4A7C15ULL;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ z >> 27) * 0x94D049BB133111EBULL;
    return (z ^ z >> 31) >> 16;
}
