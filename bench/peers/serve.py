# This text is put before each Python peer. peer.go describes the exchange.
import sys
import time

import numpy as np


def read_points(path, dim=3):
    return np.fromfile(path).reshape(-1, dim)


def send(numbers):
    sys.stdout.buffer.write(np.asarray(numbers, dtype=float).tobytes())
    sys.stdout.buffer.flush()


def serve(work):
    """Times work, which returns the answers, once for each request."""
    send([0])
    for _ in sys.stdin:
        start = time.perf_counter()
        answers = work()
        send([time.perf_counter() - start, len(answers)])
        send(answers)


