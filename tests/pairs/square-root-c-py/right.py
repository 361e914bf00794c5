def root(n):
    low, high = 0, 65536
    for _ in range(16):
        middle = (low + high) // 2
        if middle * middle <= n:
            low = middle
        else:
            high = middle
    return low
