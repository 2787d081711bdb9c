"""The meter firmware in this process, behind a pseudo-terminal."""

import contextlib
import os
import select
import time
from collections.abc import Iterator

from pyharm._core import meter as firmware
from pyharm._errors import PyharmError

_POLL_SECONDS = 0.01


@contextlib.contextmanager
def pseudo_terminal() -> Iterator[tuple[int, str]]:
    """Give the descriptor of the device's end, and the path that a host opens."""
    if not hasattr(os, "openpty"):
        raise PyharmError("this system has no pseudo-terminals; on Windows, use WSL")
    import tty

    # The host's end stays open here too, so that hosts can come and go without a hang-up.
    device, host = os.openpty()
    try:
        tty.setraw(host)
        yield device, os.ttyname(host)
    finally:
        os.close(device)
        os.close(host)


def serve(device: int, memory: int) -> None:
    """Be a meter with this many bytes of memory, for ever."""
    firmware.reset(memory)
    os.set_blocking(device, False)
    then = time.monotonic()
    unsent = b""
    while True:
        readable, _, _ = select.select([device], [device] if unsent else [], [], _POLL_SECONDS)
        received = os.read(device, 65_536) if readable else b""
        now = time.monotonic()
        # As on a UART, a reply that nobody reads is lost rather than kept for ever.
        unsent = firmware.serve(received, now - then) or unsent
        then = now
        with contextlib.suppress(BlockingIOError):
            unsent = unsent[os.write(device, unsent) :] if unsent else b""
