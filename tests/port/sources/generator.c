#include <stdint.h>

struct generator {
    uint64_t state;
    uint64_t increment;
};

// Multiplies, and folds the two halves of the product together.
static uint64_t fold(uint64_t a, uint64_t b)
{
    unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)(product >> 64) ^ (uint64_t)product;
}

uint64_t next(struct generator *rng)
{
    rng->state += rng->increment | 1;
    return fold(rng->state, rng->state ^ 0xe7037ed1a0b428db);
}
