def morton(x, y):
    code = 0
    for i in range(32):
        if x & 1 << i:
            code += 4**i
        if y >> i & 1:
            code |= 2 << 2 * i
    return code
