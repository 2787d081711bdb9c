"""A pseudo-terminal whose far end misbehaves as a test wishes."""

import contextlib
import os
import select
import threading
import time
import tty

import numpy as np

from pyharm._core import meter as firmware

MEMORY = 2**20


def unchanged(data):
    return data


def noise(fault, seed, rate=2e-4):
    """Drops, flips or doubles single bytes."""
    random = np.random.default_rng(seed)

    def spoil(data):
        spoilt = bytearray(data)
        for place in np.flatnonzero(random.random(len(data)) < rate)[::-1]:
            flipped = bytes([data[place] ^ 1 << random.integers(8)])
            doubled = data[place : place + 1] * 2
            spoilt[place : place + 1] = {"drop": b"", "flip": flipped, "double": doubled}[fault]
        return bytes(spoilt)

    return spoil


class Line:
    """Carries bytes between `port` and a meter, which by default runs in this process.

    to_meter, to_host: change the bytes on their way. piece: the most bytes passed on at once.
    `after` maps a count of bytes from the host to something that then happens to the line.
    """

    def __init__(self, to_meter=unchanged, to_host=unchanged, *, piece=2**16, after=(), far=None):
        self.to_meter, self.to_host = to_meter, to_host
        self._piece, self._after, self._far = piece, dict(after), far
        self._device, self._host = os.openpty()
        tty.setraw(self._host)
        self.port = os.ttyname(self._host)
        self.carried = 0
        self._plugged = True
        self._thread = threading.Thread(target=self._carry)

    def __enter__(self):
        self.reset()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.unplug()
        self._thread.join()
        os.close(self._host)

    def reset(self):
        firmware.reset(MEMORY)

    def unplug(self):
        self._plugged = False

    def mute(self):
        self.to_host = lambda data: b""

    def say(self, data):
        for start in range(0, len(data), self._piece):
            os.write(self._device, data[start : start + self._piece])
            if self._piece < len(data):
                time.sleep(0)

    def _carry(self):
        then = time.monotonic()
        while self._plugged:
            sources = [self._device] if self._far is None else [self._device, self._far]
            ready, _, _ = select.select(sources, [], [], 0.01)
            received = os.read(self._device, self._piece) if self._device in ready else b""
            self.carried += len(received)
            for count in [count for count in self._after if self.carried >= count]:
                self._after.pop(count)(self)
            received = self.to_meter(received) if received else b""
            if self._far is None:
                now = time.monotonic()
                reply, then = firmware.serve(received, now - then), now
            else:
                os.write(self._far, received)
                reply = os.read(self._far, 4096) if self._far in ready else b""
            if reply and self._plugged:
                self.say(self.to_host(reply))
        os.close(self._device)


@contextlib.contextmanager
def opened(port):
    descriptor = os.open(port, os.O_RDWR | os.O_NOCTTY)
    try:
        tty.setraw(descriptor)
        yield descriptor
    finally:
        os.close(descriptor)
