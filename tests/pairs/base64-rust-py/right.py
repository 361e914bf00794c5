def letter(n):
    if n < 26:
        return 65 + n
    if n < 52:
        return 71 + n
    return n - 4 if n < 62 else 43 + 4 * (n - 62)


def encode(data):
    count = (len(data) * 8 + 5) // 6
    number = int.from_bytes(data, "big") << (count * 6 - len(data) * 8)
    return [letter(number >> 6 * (count - 1 - i) & 63) for i in range(count)]
