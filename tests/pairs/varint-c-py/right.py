def encode(value):
    out = []
    while value > 127:
        out.append(128 + value % 128)
        value //= 128
    out.append(value)
    return out
