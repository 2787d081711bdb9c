"""A one-phase meter on an STM32 board: the grid's impedance at the fifth harmonic.

A stereo I2S converter has the voltage on its left channel and the current on its right.
DMA keeps filling the driver's buffer while the core works, so no sample is lost.
"""

from array import array

from machine import I2S, Pin

import pyharm

RATE = 16_000
ORDER = 5
GAINS = (0.0125, 0.00625)  # volts and amperes for one count
Z1 = 0.08 + 0.25j  # the grid at the fundamental, from the short-circuit power


def open_converter() -> I2S:
    sck, ws, sd = Pin("Y6"), Pin("Y5"), Pin("Y8")
    return I2S(
        2, sck=sck, ws=ws, sd=sd, mode=I2S.RX, bits=16, format=I2S.STEREO, rate=RATE, ibuf=8192
    )


def main() -> None:
    stream = pyharm.PhasorStream(RATE, 2, taper="hann", gain=GAINS)
    tracker = pyharm.Tracker(window=300, step=50)
    samples = array("h", [0] * 640)  # 20 ms of both channels
    converter = open_converter()
    while converter.readinto(samples):
        for window in stream.push(samples):
            tracker.push(*window.pair(ORDER, z1=Z1))
        estimate = tracker.work(64)
        if estimate is not None:
            print(estimate.z_utility, estimate.radius, estimate.verdict, estimate.reason)


main()
