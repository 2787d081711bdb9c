"""Make COMTRADE records field by field, without the project's writer."""

import numpy as np

from tests.io.signals import mains

RATE, COUNT = 3200, 640
GAINS = np.array([0.02, 0.001])
STORED = np.rint(mains(np.arange(COUNT) / RATE) / GAINS)
CHANNELS = ("Va,A,,V,0.02,0,0,-32767,32767,1,1,P", "Ia,A,,A,0.001,0,0,-32767,32767,1,1,P")
TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}


def configuration(
    kind="BINARY",
    channels=CHANNELS,
    first_line="Bay 1,recorder,1999",
    status=0,
    frequency="50",
    rates=("1", f"{RATE},{COUNT}"),
    start="05/03/2026,10:00:00.000000",
    tail=("1",),
):
    rows = [first_line, f"{len(channels) + status},{len(channels)}A,{status}D"]
    rows += [f"{number},{channel}" for number, channel in enumerate(channels, 1)]
    rows += [f"{number},contact {number},,,0" for number in range(1, status + 1)]
    return "\r\n".join([*rows, frequency, *rates, start, start, kind, *tail, ""])


def samples(kind="BINARY", stored=STORED, status=0, stamps=None, numbers=None):
    count, width = stored.shape
    numbers = np.arange(1, count + 1) if numbers is None else numbers
    stamps = np.rint((numbers - 1) * 1e6 / RATE) if stamps is None else stamps
    if kind == "ASCII":
        rows = np.column_stack([numbers, stamps, stored, np.ones((count, status))])
        return "".join(",".join(f"{x:.0f}" for x in row) + "\r\n" for row in rows).encode()
    words = -(-status // 16)
    record = [("n", "<u4"), ("t", "<u4"), ("x", TYPES[kind], (width,)), ("s", "<u2", (words,))]
    rows = np.ones(count, record)
    rows["n"], rows["t"], rows["x"] = numbers, stamps, stored
    return rows.tobytes()


def record(folder, cfg=None, dat=None, name="record", encoding="utf-8"):
    (folder / f"{name}.dat").write_bytes(samples() if dat is None else dat)
    path = folder / f"{name}.cfg"
    path.write_bytes((configuration() if cfg is None else cfg).encode(encoding))
    return path
