"""pyharm hil replay"""

import argparse

import numpy as np

from pyharm._cli.hil import shared
from pyharm._cli.inputs import add_input_arguments, open_input
from pyharm._cli.terminal import note, print_json, progress, say
from pyharm.hil import Result
from pyharm.hil._log import open_log, plain
from pyharm.hil._replay import replay, settings_for

VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_port_arguments(parser)
    add_input_arguments(parser)
    shared.add_measuring_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the last results as JSON")


def run(args: argparse.Namespace) -> int:
    source = open_input(args)
    settings = settings_for(source, **shared.measuring_choices(args))
    if not source.pairs:
        note(f"measuring phasors only: {source.unpaired_reason}")
    latest: dict[tuple[int, int], Result] = {}
    flagged = 0
    with open_log(args.log) as log, shared.connect(args) as meter, progress("replaying") as show:
        settings = shared.configure(meter, settings, args)
        log.start(meter.identity, settings)
        try:
            for done in replay(meter, source, settings):
                readings = meter.take()
                log.add(readings)
                latest |= {(result.pair, result.order): result for result in readings.results}
                flagged += int(np.count_nonzero(readings.windows["flags"]))
                show(done)
        finally:
            log.add(meter.take())
        counters = meter.counters()

    if args.json:
        document = {"format": "pyharm-hil-replay", "version": VERSION, "identity": meter.identity}
        names = [[settings.channels[place].name for place in pair] for pair in settings.pairs]
        results = [latest[series] for series in sorted(latest)]
        print_json(plain(document | {"pairs": names, "counters": counters, "results": results}))
        return 0
    summary = f"Windows from {meter.identity.name}: {counters.windows} ({flagged} flagged)."
    if latest:
        shared.print_results(latest.values(), settings)
        summary += f" The estimates cover the last {min(counters.windows, settings.window)}."
    say(summary)
    return 0
