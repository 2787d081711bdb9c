MIN_WINDOW: int
MAX_WINDOW: int
DEFAULT_WINDOW: int
DEFAULT_SPARE: int
WORKSPACE: int

def tracker(window: int, spare: int) -> int: ...
