from collections.abc import Mapping

MIN_WINDOW: int
MAX_WINDOW: int
DEFAULT_WINDOW: int
DEFAULT_SPARE: int
WORKSPACE: int

def phasor_chain(options: Mapping[str, int]) -> int:
    """ValueError, with the core's own words, for a configuration that it does not support."""

def tracker(window: int, spare: int) -> int: ...
