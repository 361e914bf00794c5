def hash_bytes(key):
    h = 0
    for byte in key:
        h = (h + byte) * 1025 % 2**32
        h ^= h // 64
    h = h * 9 % 2**32
    return (h ^ h >> 11) * 32769 % 2**32
