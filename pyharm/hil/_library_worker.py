"""Run as a script by `Library`: loads a shared library, and serves calls on the standard streams.

The first answer needs no call. Its output is empty, or says why the library cannot be used.
"""

import contextlib
import os
import signal
import struct
import sys
import time
from typing import IO

CALL = struct.Struct("<II")  # kernel, size of the request
ANSWER = struct.Struct("<IId")  # status, size of the output, seconds

_DECLARATION = """
int pyharm_kernel_run(uint32_t kernel, const void *input, size_t input_size, void *output,
                      size_t capacity, size_t *output_size);
"""


def read(stream: IO[bytes], size: int) -> bytes:
    content = stream.read(size)
    if len(content) < size:
        raise EOFError
    return content


def _answer(stream: IO[bytes], output: bytes, status: int = 0, seconds: float = 0) -> None:
    stream.write(ANSWER.pack(status, len(output), seconds) + output)
    stream.flush()


def _serve(path: str, capacity: int, calls: IO[bytes], answers: IO[bytes]) -> None:
    from cffi import FFI

    ffi = FFI()
    ffi.cdef(_DECLARATION)
    try:
        library = ffi.dlopen(path)
    except OSError as error:
        cause = str(error).partition(".  Additionally")[0].rpartition(f"{path}: ")[2]
        _answer(answers, f"{cause}; give a shared library built for this computer".encode())
        return
    run = getattr(library, "pyharm_kernel_run", None)
    if run is None:
        _answer(answers, b"it does not export pyharm_kernel_run; build it from all of src/")
        return
    _answer(answers, b"")

    output, output_size = ffi.new("uint64_t[]", capacity // 8), ffi.new("size_t *")
    while True:
        kernel, size = CALL.unpack(read(calls, CALL.size))
        request = ffi.new("uint64_t[]", size // 8 + 1)
        ffi.memmove(request, read(calls, size), size)
        start = time.perf_counter()
        status = run(kernel, request, size, output, capacity, output_size)
        seconds = time.perf_counter() - start
        _answer(answers, ffi.buffer(output, min(output_size[0], capacity))[:], status, seconds)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent deals with Ctrl-C
    with os.fdopen(os.dup(1), "wb") as private, contextlib.suppress(EOFError):
        os.dup2(2, 1)  # so that whatever the library prints cannot mix with the answers
        _serve(sys.argv[1], int(sys.argv[2]), sys.stdin.buffer, private)
