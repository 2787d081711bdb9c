"""Cut a series wherever the core finds a change of impedance."""

from typing import NamedTuple

from pyharm._arrays import Complex64s
from pyharm._core import estimate as core
from pyharm._estimate.result import Judgement

# Keeps the time linear. A part that is left with changes inside says so itself.
MOST_CUTS = 255


class Part(NamedTuple):
    start: int
    stop: int
    found: Judgement


def find_stretches(v: Complex64s, i: Complex64s, whole: Judgement) -> list[Part]:
    def judge(start: int, stop: int) -> Part:
        return Part(start, stop, Judgement(*core.auto(v[start:stop], i[start:stop])))

    parts: list[Part] = []
    pending = [Part(0, len(v), whole)]
    cuts = 0
    while pending:
        part = pending.pop()
        if part.found.change_at and cuts < MOST_CUTS:
            cuts += 1
            cut = part.start + part.found.change_at
            pending += [judge(cut, part.stop), judge(part.start, cut)]
            continue
        # An early cut, made among several changes, may have fallen inside a stretch.
        if parts and _agree(parts[-1].found, part.found):
            joined = judge(parts[-1].start, part.stop)
            if not joined.found.change_at:
                parts[-1] = joined
                continue
        parts.append(part)
    return parts


def _agree(first: Judgement, second: Judgement) -> bool:
    """True also when one has no value."""
    return not abs(first.z_utility - second.z_utility) > first.radius + second.radius
