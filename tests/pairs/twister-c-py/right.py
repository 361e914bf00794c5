def first(seed):
    mt = [seed]
    for i in range(1, 624):
        mt.append(0xFFFFFFFF & 1812433253 * (mt[-1] ^ mt[-1] >> 30) + i)
    for i in range(624):
        y = (mt[i] & 0x80000000) + (mt[(i + 1) % 624] & 0x7FFFFFFF)
        mt[i] = mt[(i + 397) % 624] ^ y >> 1
        if y % 2 != 0:
            mt[i] ^= 0x9908B0DF
    y = mt[623] ^ mt[623] >> 11
    y ^= y << 7 & 0x9D2C5680
    y ^= y << 15 & 0xEFC60000
    return y ^ y >> 18
