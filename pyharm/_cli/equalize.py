"""pyharm equalize"""

import argparse
from pathlib import Path

import numpy as np

from pyharm._atomic import check_writable, write_text
from pyharm._calibration import equalize
from pyharm._calibration.transducer import Transducer
from pyharm._cli.inputs import add_input_arguments, open_waveforms
from pyharm._cli.terminal import print_json, print_table, progress, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--sensor", required=True, metavar="CHANNELS", help="the transducers to calibrate")
    add("--reference", required=True, metavar="CHANNELS", help="their references, in that order")
    add("-o", "--output", type=Path, metavar="FILE", help="save the calibration, as JSON")
    add("--c-table", type=Path, metavar="FILE", help="also save it as a C header, for a meter")
    add("--json", action="store_true", help="print the calibration as JSON")
    add = parser.add_argument_group("learning").add_argument
    add("--transfer", metavar="TABLE", help="H_pq by frequency, if the two are at different buses")
    add("--memory", type=float, metavar="SECONDS", help="forget older data, to follow a drift")
    add("--tolerance", type=float, default=1, metavar="PERCENT", help="largest radius (default: 1)")
    add("--taps", type=int, metavar="N", help="learn an FIR filter, not one weight for each order")
    add("--delay", type=int, metavar="SAMPLES", help="that filter's delay (default: half the taps)")
    add_input_arguments(parser)


def run(args: argparse.Namespace) -> int:
    for path in filter(None, [args.output, args.c_table]):
        check_writable(path, sparing=[*args.files, args.transfer or ""])
    recording = open_waveforms(args)
    names = {channel.name for channel in recording.channels}
    sensors, references = (
        [text] if text in names else text.split(",") for text in (args.sensor, args.reference)
    )
    with progress("learning") as report:
        calibration = equalize(
            recording,
            sensors,
            references,
            transfer=args.transfer,
            memory=args.memory,
            tolerance=args.tolerance / 100,
            taps=args.taps,
            delay=args.delay,
            progress=report,
        )
    if args.output:
        calibration.save(args.output)
    if args.c_table:
        write_text(args.c_table, calibration.to_c())
    if args.json:
        print_json(calibration.to_dict())
        return 0
    for name, transducer in calibration.channels.items():
        _show(name, transducer)
    say(
        f"Saved {args.output}; give it to --calibration."
        if args.output
        else "Save it with --output."
    )
    return 0


def _show(name: str, transducer: Transducer) -> None:
    orders = np.rint(transducer.frequency / transducer.frequency[0]).astype(int)
    used = transducer.calibrated
    say(f"{name}: {used.sum()} orders calibrated")
    rows = [
        [
            str(orders[n]),
            f"{transducer.frequency[n]:.1f}",
            f"{100 * transducer.level[n]:.2f}",
            f"{100 * (1 / abs(transducer.correction[n]) - 1):+.3f}",
            f"{-np.angle(transducer.correction[n], deg=True):+.3f}",
            f"{100 * transducer.radius[n]:.3f}",
        ]
        for n in np.flatnonzero(used)
    ]
    print_table(["order", "Hz", "level %", "ratio error %", "phase error deg", "radius %"], rows)
    if left := sorted(set(range(1, 51)) - set(orders[used].tolist())):
        say(f"Not calibrated, being too weak or unsteady: orders {ranges(left)}")
    say()


def ranges(numbers: list[int]) -> str:
    """Such as "2-4, 6"."""
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
