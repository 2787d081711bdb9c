"""Time two contenders in turns, so that both meet the same machine."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """Costs of the same work. The target is the least that `peer_cost / our_cost` should be."""

    work: str
    peer: str
    our_cost: float
    peer_cost: float
    target: float
    unit: str = "s"

    @property
    def ratio(self) -> float:
        return self.peer_cost / self.our_cost


def require(holds: object, what: str) -> None:
    """A time means nothing beside a wrong answer."""
    if not holds:
        raise SystemExit(f"wrong answer: {what}")


def best_times(
    ours: Callable[[], object], peer: Callable[[], object], rounds: int = 7, calls: int = 1
) -> tuple[float, float]:
    """The shortest time per call of each, in seconds."""
    times = [(_time(ours, calls), _time(peer, calls)) for _ in range(rounds)]
    return min(pair[0] for pair in times), min(pair[1] for pair in times)


def _time(work: Callable[[], object], calls: int) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        work()
    return (time.perf_counter() - start) / calls
