def sdbm(seed, data, start, stop):
    for byte in data[start:stop]:
        seed = (byte + (seed << 6) + (seed << 16) - seed) & 0xFFFFFFFF
    return seed
