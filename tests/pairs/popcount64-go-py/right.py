def count(x):
    total = 0
    for place in range(64):
        total += (x >> place) & 1
    return total
