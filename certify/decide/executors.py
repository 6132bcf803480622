"""Executors for `jobs` and `scheduler`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..errors import InputError, need_extra

if TYPE_CHECKING:
    from concurrent.futures import Executor


@contextmanager
def processes(jobs: int) -> Iterator["Executor | None"]:
    """A pool that is gone when the block ends, even if its workers are busy. None for one job."""
    if jobs == 1:
        yield None
        return
    import multiprocessing
    import signal
    from concurrent.futures import ProcessPoolExecutor

    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    finally:
        workers = set(multiprocessing.active_children()) - others
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.terminate()
        for worker in workers:
            worker.join(5)


@contextmanager
def cluster(address: str) -> Iterator["Executor"]:
    """The workers of a Dask scheduler, which must have this package installed."""
    distributed = need_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as fault:
        raise InputError(f"--scheduler {address}: cannot connect: {fault}") from None
    try:
        yield client.get_executor(pure=False)
    finally:
        client.close()
