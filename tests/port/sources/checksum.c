#include <stddef.h>
#include <stdint.h>

/* The remainder of each nibble, for the polynomial 0x1021. */
static const uint16_t NIBBLES[16] = {
    0x0000, 0x1021, 0x2042, 0x3063, 0x4084, 0x50a5, 0x60c6, 0x70e7,
    0x8108, 0x9129, 0xa14a, 0xb16b, 0xc18c, 0xd1ad, 0xe1ce, 0xf1ef,
};

static uint16_t absorb(uint16_t crc, unsigned nibble)
{
    return (uint16_t)(crc << 4) ^ NIBBLES[(crc >> 12) ^ nibble];
}

/* CRC-16, four bits at a time. */
uint16_t checksum(const uint8_t *data, size_t length)
{
    uint16_t crc = 0xffff;
    for (size_t i = 0; i < length; i++) {
        // The high nibble goes first.
        crc = absorb(crc, data[i] >> 4);
        crc = absorb(crc, data[i] & 0x0f);
    }
    return crc;
}
