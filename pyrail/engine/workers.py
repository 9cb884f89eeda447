"""One executor for parallel work: local processes, or a Dask cluster."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import TypeVar

import psutil

from pyrail.engine.cluster import Cluster
from pyrail.engine.runtime.drivers import Poll
from pyrail.errors import EngineError, InputError

T = TypeVar("T")
R = TypeVar("R")

_RESTARTS = 2


def _serve(parent: int) -> None:
    # Ctrl-C reaches all processes of a terminal. It is for the parent, which saves first.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.3)
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Processes that start meanwhile inherit this, which covers them until `_serve` has run."""
    if sys.platform == "win32":
        yield
        return
    # Starting this helper would lift the hold.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Workers:
    """Starts its processes only when there is work for them. Work that is lost is done again."""

    def __init__(self, count: int | None = None, cluster: str | None = None) -> None:
        import loky

        if count is not None and count < 1:
            raise InputError(f"The number of workers must be at least 1, not {count}.")
        self._processes: int = count or loky.cpu_count()
        self._pool: Executor | None = None
        self._lock = threading.Lock()
        self.cluster = Cluster(cluster) if cluster else None
        self.count = self.cluster.threads if self.cluster else self._processes
        self.warnings: list[str] = []

    def map(self, function: Callable[[T], R], items: Iterable[T], poll: Poll) -> list[R]:
        """Results in the order of `items`. Both arguments must pickle."""
        results: dict[int, R] = {}
        self.gather(function, items, poll, results)
        return [results[place] for place in range(len(results))]

    def gather(
        self, function: Callable[[T], R], items: Iterable[T], poll: Poll, results: dict[int, R]
    ) -> None:
        """As `map`, but fills in `results` by place, so that they outlast an interruption."""
        jobs = dict(enumerate(items))
        for _ in range(_RESTARTS + 1):
            waiting = {place: job for place, job in jobs.items() if place not in results}
            if self._processes == 1 and not self.cluster:
                for place, job in waiting.items():
                    poll()
                    results[place] = function(job)
            else:
                self._attempt(function, waiting, results, poll)
            if len(results) == len(jobs):
                return
        raise EngineError(
            "A worker crashed or ran out of memory, again and again. Try fewer --workers."
        )

    def _attempt(
        self, function: Callable[[T], R], jobs: dict[int, T], results: dict[int, R], poll: Poll
    ) -> None:
        """Add to `results` all that the present executor finishes."""
        cluster = self.cluster
        executor = cluster.executor if cluster else self._local()
        losses = cluster.losses if cluster else (BrokenExecutor,)
        futures: dict[Future[R], int] = {}
        try:
            with _ctrl_c_held():
                for place, job in jobs.items():
                    futures[executor.submit(function, job)] = place
            while futures:
                poll()
                done = wait(futures, timeout=0.1).done
                # A failure comes last, so that it loses none of the results that came with it.
                for future in sorted(done, key=lambda f: f.cancelled() or bool(f.exception())):
                    results[futures.pop(future)] = future.result()
                if futures and cluster and cluster.is_down():
                    self._leave_cluster()
                    return
        except losses:
            if cluster:
                self._leave_cluster()
            else:
                self._end_pool()
        except KeyboardInterrupt:
            futures.clear()
            self._end_pool()
            raise
        finally:
            for future in futures:
                future.cancel()

    def _local(self) -> Executor:
        import loky

        with self._lock:
            if self._pool is None:
                self._pool = loky.ProcessPoolExecutor(
                    self._processes, initializer=_serve, initargs=(os.getpid(),)
                )
            return self._pool

    def _leave_cluster(self) -> None:
        cluster, self.cluster = self.cluster, None
        if cluster:
            self.count = self._processes
            self.warnings.append("The cluster was lost, so this machine finished the work.")
            cluster.close()

    def _end_pool(self) -> None:
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.shutdown(wait=True, kill_workers=True)  # type: ignore[call-arg]

    def close(self) -> None:
        self._end_pool()
        if self.cluster:
            self.cluster.close()
