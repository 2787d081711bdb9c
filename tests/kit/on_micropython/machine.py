"""Stands in for a board: its I2S converter plays the file `samples` once."""


def Pin(name):
    return name


class I2S:
    RX = STEREO = None

    def __init__(self, bus, **settings):
        self.readinto = open("samples", "rb").readinto  # noqa: SIM115, PTH123
