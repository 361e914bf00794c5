def to_int(x):
    x &= 0xFFFFFFFF
    return x - 0x100000000 if x > 0x7FFFFFFF else x


def also_to_int(x):
    return (x + 2**31) % 2**32 - 2**31


def hash_words(words):
    h = 17
    for i, word in enumerate(words):
        h = (to_int if i % 2 else also_to_int)((h ^ word) * 0x5BD1E995)
        h ^= h >> 15
    return h
