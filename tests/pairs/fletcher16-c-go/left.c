#include <stddef.h>
#include <stdint.h>

uint16_t fletcher(const uint8_t *data, size_t len)
{
    uint16_t a = 0, b = 0;
    for (size_t i = 0; i < len; i++) {
        a += data[i];
        if (a >= 255)
            a -= 255;
        b += a;
        if (b >= 255)
            b -= 255;
    }
    return b << 8 | a;
}
