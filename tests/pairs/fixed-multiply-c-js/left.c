#include <stddef.h>
#include <stdint.h>

int32_t multiply(int32_t a, int16_t b)
{
    return (int32_t)(((int64_t)a * b + 0x4000) >> 15);
}
