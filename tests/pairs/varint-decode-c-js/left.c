#include <stddef.h>
#include <stdint.h>

int64_t decode(const uint8_t *p, size_t len)
{
    int64_t value = 0;
    for (size_t i = 0; i < len && i < 7; i++) {
        value |= (int64_t)(p[i] & 127) << 7 * i;
        if (p[i] < 128)
            return value;
    }
    return -1;
}
