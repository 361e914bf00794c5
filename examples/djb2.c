#include <stdint.h>

uint32_t djb2(const char *text)
{
    uint32_t hash = 5381;
    while (*text)
        hash = hash * 33 + (unsigned char)*text++;
    return hash;
}
