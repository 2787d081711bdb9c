"""A shared library of the core that was built elsewhere.

It runs in a process of its own, because it may crash or hang, and because merely loading one that
was linked with -ffast-math changes how the whole process rounds.
"""

import contextlib
import os
import subprocess
import sys
from concurrent import futures
from pathlib import Path

from pyharm._errors import InputError, import_extra
from pyharm.hil import _library_worker as worker
from pyharm.hil._check.stage import CAPACITY
from pyharm.hil._errors import LinkError, MeterResetError
from pyharm.hil._meter import DEFAULT_TIMEOUT, KernelRun

_START_SECONDS = 20  # for the interpreter, on a busy computer


class Library:
    """Loads the file at `path` through cffi, as a target for `check`. Use it in a `with` block."""

    def __init__(self, path: str | os.PathLike[str], *, timeout: float = DEFAULT_TIMEOUT) -> None:
        import_extra("cffi", "library", "checking a library")
        self._path, self._timeout = Path(path), timeout
        if not self._path.is_file():
            raise InputError(f"there is no library {path}; give the path of a shared library")
        self._start()

    def __enter__(self) -> "Library":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._process.kill()
        with contextlib.suppress(OSError), self._process:
            self._thread.shutdown()

    def run_kernel(self, kernel: int, request: bytes) -> KernelRun:
        try:
            return self._call(worker.CALL.pack(kernel, len(request)) + request, self._timeout)
        except (EOFError, OSError) as error:
            self.close()
            self._start()
            raise MeterResetError(f"{self._path} crashed") from error

    def _start(self) -> None:
        command = [sys.executable, worker.__file__, str(self._path.resolve()), str(CAPACITY)]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._thread = futures.ThreadPoolExecutor(1)
        try:
            problem = self._call(b"", self._timeout + _START_SECONDS).output.decode(
                errors="replace"
            )
        except (EOFError, OSError):
            problem = "it crashed as it was loaded"
        if problem:
            self.close()
            raise InputError(f"cannot use {self._path}: {problem}")

    def _call(self, message: bytes, seconds: float) -> KernelRun:
        answer = self._thread.submit(self._exchange, message)
        if not futures.wait([answer], seconds).done:
            self.close()
            raise LinkError(f"{self._path} did not return in {seconds:g} s; it was stopped")
        return answer.result()

    def _exchange(self, message: bytes) -> KernelRun:
        calls, answers = self._process.stdin, self._process.stdout
        assert calls is not None
        assert answers is not None
        calls.write(message)
        calls.flush()
        status, size, seconds = worker.ANSWER.unpack(worker.read(answers, worker.ANSWER.size))
        return KernelRun(status, worker.read(answers, size), seconds)
