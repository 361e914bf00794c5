#include <stdint.h>

static uint8_t counter = 253;

int next_id(void)
{
    return counter++;
}
