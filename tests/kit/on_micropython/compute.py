"""Put the file `samples` through the module, and print the results as JSON.

Arguments: the samples' typecode, and PhasorStream's arguments as JSON.
"""

import json
import struct
import sys
from array import array

import pyharm

ORDER = 5
BLOCK = 2 * 333


def bits(*numbers):
    parts = [part for z in numbers for part in (complex(z).real, complex(z).imag)]
    return struct.pack(f"{len(parts)}f", *parts).hex()


def describe(estimate):
    return [bits(estimate.z_utility, estimate.z_customer or 0, estimate.radius), estimate.verdict]


with open("samples", "rb") as file:  # noqa: PTH123
    samples = memoryview(array(sys.argv[1], file.read()))
stream = pyharm.PhasorStream(**json.loads(sys.argv[2]))
windows = []
for first in range(0, len(samples), BLOCK):
    windows += stream.push(samples[first : first + BLOCK])
windows += stream.flush()

pairs = [window.pair(ORDER, z1=0.08 + 0.25j) for window in windows]
tracker = pyharm.Tracker(window=len(pairs))
for pair in pairs:
    tracker.push(*pair)
tracked = None
while tracked is None:
    tracked = tracker.work(3)

results = {
    "time_us": [window.time_us for window in windows],
    "flags": [window.flags for window in windows],
    "frequency": bits(*[window.frequency for window in windows]),
    "values": [bits(*[w.phasor(c, h) for c in range(2) for h in range(51)]) for w in windows],
    "estimate": describe(pyharm.estimate([v for v, _ in pairs], [i for _, i in pairs])),
    "tracked": describe(tracked),
}
print(json.dumps(results))
