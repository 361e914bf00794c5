def poly(data):
    h = 0
    for byte in data:
        h = h * 131 + (byte & 255)
    return h % 1_000_000_007
