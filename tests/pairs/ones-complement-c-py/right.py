def checksum(data):
    total = 0
    for i, byte in enumerate(data):
        total += byte if i % 2 else byte << 8
    total = (total & 0xFFFF) + (total >> 16)
    return ~total & 0xFFFF
