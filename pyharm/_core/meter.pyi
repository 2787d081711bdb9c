def run_kernel(kernel: int, request: bytes, capacity: int) -> tuple[int, bytes]:
    """The status and the output."""

def memory_needed(settings: bytes) -> int:
    """Bytes of a Cortex-M meter's memory for this block of settings; 0 if it is refused."""

def reset(memory_size: int) -> None:
    """Power on the one meter of this process. Drive it from one thread."""

def serve(received: bytes, seconds: float) -> bytes:
    """Let time pass, hand the meter these bytes, and return what it sent."""
