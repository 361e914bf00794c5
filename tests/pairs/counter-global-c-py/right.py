counter = 253


def next_id():
    global counter
    counter += 1
    return counter - 1
