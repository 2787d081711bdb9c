"""pyharm hil: hardware in the loop."""

import argparse

from pyharm._cli.hil import check, monitor, replay

_ACTIONS = {
    "check": (check, "prove that a board or a library computes exactly what this computer does"),
    "replay": (replay, "stream a recording through a meter"),
    "monitor": (monitor, "show and log a meter's live results"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without a board, `pyharm meter` gives a port to try these on."
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    for name, (module, summary) in _ACTIONS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        action = actions.add_parser(name, help=summary, description=description, allow_abbrev=False)
        module.add_arguments(action)
        action.set_defaults(action=module.run)


def run(args: argparse.Namespace) -> int:
    status: int = args.action(args)
    return status
