"""Run a function on many items, here or on a cluster. One item's failure never stops the rest."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeAlias

from pyharm._errors import PyharmError, import_extra

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Failure:
    message: str


Function: TypeAlias = Callable[[Any], Any]
Outcomes: TypeAlias = Generator[tuple[int, Any], None, None]
"""Each item's index with its result or `Failure`, as they finish. Closing it stops the work."""


def on_processes(function: Function, items: Sequence[Any], processes: int) -> Outcomes:
    """Each process has one item at a time, so a crash is laid at the right file's door.

    The standard library's pools fail every item in flight when one process dies, or hang.
    """
    waiting = deque(enumerate(items))
    workers: list[_Worker] = []
    try:
        workers.extend(_Worker(function) for _ in range(min(processes, len(items))))
        for worker in workers:
            worker.give(*waiting.popleft())
        while busy := [worker for worker in workers if worker.index is not None]:
            ready = wait([worker.pipe for worker in busy])
            for worker in (worker for worker in busy if worker.pipe in ready):
                yield worker.collect()
                if waiting:
                    worker.give(*waiting.popleft())
    finally:
        for worker in workers:
            worker.stop()


def on_cluster(function: Function, items: Sequence[Any], scheduler: str) -> Outcomes:
    distributed = import_extra("distributed", "cluster", "--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PyharmError(
            f"cannot reach a Dask scheduler at {scheduler}: {error}; check the address, or leave "
            "out --scheduler to work on this machine"
        ) from error
    with client:
        if not client.nthreads():
            raise PyharmError(f"the scheduler has no workers; start some: dask worker {scheduler}")
        indices = {
            client.submit(_attempt, function, item, pure=False): index
            for index, item in enumerate(items)
        }
        for future in distributed.as_completed(list(indices), loop=client.loop):
            if future.cancelled():
                raise PyharmError(f"lost the scheduler at {scheduler}; run again to resume")
            fault = future.exception()
            outcome = Failure(_cluster_message(fault)) if fault else future.result()
            yield indices.pop(future), outcome
            future.release()


def _cluster_message(error: BaseException) -> str:
    if type(error).__name__ == "KilledWorker":
        return "each worker that tried it died; they may have run out of memory"
    return f"the cluster could not run it ({error!r}); install the same pyharm on every worker"


def _attempt(function: Function, item: Any) -> Any:
    try:
        return function(item)
    except (PyharmError, OSError) as error:
        return Failure(str(error))
    except MemoryError:
        return Failure("out of memory; try fewer --jobs")
    except Exception as error:
        return Failure(f"a fault in pyharm ({error!r}); run pyharm analyze on it for the details")


class _Worker:
    """A process that is started again whenever it has died."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self.index: int | None = None
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy other threads' locks
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(self._function, far_end), daemon=True)
        self._process.start()
        far_end.close()

    def give(self, index: int, item: Any) -> None:
        if not self._process.is_alive():
            self.stop()
            self._start()
        self.index = index
        with suppress(OSError):  # collect() reports the death
            self.pipe.send(item)

    def collect(self) -> tuple[int, Any]:
        assert self.index is not None
        index, self.index = self.index, None
        try:
            return index, self.pipe.recv()
        except (EOFError, OSError):
            self._process.join()
            return index, Failure(
                f"its process died with status {self._process.exitcode}; "
                "if memory ran out, try fewer --jobs"
            )

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _serve(function: Function, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send(_attempt(function, pipe.recv()))
