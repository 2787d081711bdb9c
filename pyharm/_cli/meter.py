"""pyharm meter: the firmware on a pseudo-terminal, as a board to try things on."""

import argparse
import contextlib
import signal

from pyharm._cli.terminal import note
from pyharm._errors import InputError
from pyharm.hil._host import pseudo_terminal, serve

_MOST_KILOBYTES = 2**20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It prints the port's path, and runs until Ctrl-C."
    parser.add_argument(
        "--memory",
        type=int,
        default=16_384,
        metavar="KB",
        help="the meter's memory for measuring (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    if not 1 <= args.memory <= _MOST_KILOBYTES:
        raise InputError(f"--memory must be from 1 to {_MOST_KILOBYTES} KB")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with pseudo_terminal() as (device, path), contextlib.suppress(KeyboardInterrupt):
        print(path, flush=True)
        note(f"a simulated meter is running; in another terminal, try: pyharm hil check {path}")
        serve(device, 1024 * args.memory)
    return 0
