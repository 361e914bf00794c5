/* One hash written two ways, and with -DLOOP a loop that compares them on every input. */
#include <stdint.h>

#ifdef LOOP
/* The compiler must not see that the two are the same, so each gets factors of its own at run time. */
static uint32_t whole_factors[2], split_factors[2];
#else
static const uint32_t whole_factors[2] = {0x85ebca6b, 0xc2b2ae35}, split_factors[2] = {0x85ebca6b, 0xc2b2ae35};
#endif

static uint32_t whole(uint32_t x)
{
    x = (x ^ x >> 16) * whole_factors[0];
    x = (x ^ x >> 13) * whole_factors[1];
    return x ^ x >> 16;
}

static uint32_t times(uint32_t x, uint32_t factor)
{
    return (x & 0xffff) * factor + ((x >> 16) * factor << 16);
}

static uint32_t split(uint32_t x)
{
    x = times(x ^ x >> 16, split_factors[0]);
    x = times(x ^ x >> 13, split_factors[1]);
    return x ^ x >> 16;
}

#ifdef LOOP
int main(void)
{
    static volatile uint32_t factors[2] = {0x85ebca6b, 0xc2b2ae35};
    for (int i = 0; i < 2; i++) {
        whole_factors[i] = factors[i];
        split_factors[i] = factors[i];
    }
    uint32_t differences = 0;
    for (uint32_t high = 0; high < 1 << 16; high++)
        for (uint32_t low = 0; low < 1 << 16; low++)
            differences |= whole(high << 16 | low) ^ split(high << 16 | low);
    return differences != 0;
}
#endif
