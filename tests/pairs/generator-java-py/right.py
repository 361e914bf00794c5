class Generator:
    def __init__(self, seed):
        self.state = (seed ^ 0x5DEECE66D) % 2**48

    def next(self):
        self.state = (self.state * 0x5DEECE66D + 11) % 2**48
        value = self.state >> 16
        return value - 2**32 if value >= 2**31 else value
