#include <stdint.h>

int encode(uint32_t value, uint8_t *out)
{
    int length = 0;
    for (; value >= 0x80; value >>= 7)
        out[length++] = (uint8_t)(value | 0x80);
    out[length++] = (uint8_t)value;
    return length;
}
