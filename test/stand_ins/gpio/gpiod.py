"""A test pin behind the interface of libgpiod 1.6.

A "chip" is a text file whose first line is its label. Each change of a pin's voltage is appended to it, as the time on
the monotonic clock and the level. As on a Pi, a pin keeps its level when its process dies.
"""

import errno
import time

LINE_REQ_DIR_OUT = 3
LINE_REQ_FLAG_ACTIVE_LOW = 4
_LINES = 58


class Chip:
    def __init__(self, path):
        with open(path) as file:
            self._label = file.readline().strip()
        self._path = path

    def __enter__(self):
        return self

    def __exit__(self, *_):
        return None

    def label(self):
        return self._label

    def get_line(self, offset):
        if not 0 <= offset < _LINES:
            raise OSError(errno.EINVAL, "Invalid argument")
        return Line(self._path)


class Line:
    def __init__(self, path):
        self._path = path
        self._inverted = None

    def request(self, consumer, type, flags=0, default_val=0):
        assert consumer
        assert type == LINE_REQ_DIR_OUT
        self._inverted = bool(flags & LINE_REQ_FLAG_ACTIVE_LOW)
        self.set_value(default_val)

    def set_value(self, value):
        with open(self._path, "a") as file:
            file.write(f"{time.monotonic()} {value ^ self._inverted}\n")

    def release(self):
        self._inverted = None
