"""A connection to a Dask scheduler. Jobs carry their models and data, so no disk is shared."""

import contextlib
import logging
import time
from concurrent.futures import CancelledError, Executor

from pyrail.errors import InputError
from pyrail.version import __version__

_CONNECT_SECONDS = 10
#: How long the work waits for a worker to come back, when there is none.
_RECONNECT_SECONDS = 5


class Cluster:
    """Dask itself runs the jobs of a lost worker again, as long as there is another."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError(
                'A cluster needs Dask. Install the extra with: pip install ".[cluster]"'
            ) from error
        # It logs each lost connection with a traceback. We say in words what follows from it.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and"
                " give the address that it prints."
            ) from error
        try:
            self._check_workers(address)
        except BaseException:
            self.close()
            raise
        self.threads = max(1, sum(self._client.nthreads().values()))
        self.executor: Executor = self._client.get_executor(pure=False)
        #: What a job raises when the cluster, and not the job, has failed.
        self.losses: tuple[type[BaseException], ...] = (
            CancelledError,
            distributed.KilledWorker,
            distributed.client.ClosedClientError,
            distributed.comm.core.CommClosedError,
        )
        self._last_alive = time.monotonic()

    def _check_workers(self, address: str) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError as error:
            raise InputError(
                f"The cluster has no workers. Start some with `dask worker {address}`."
            ) from error
        # A lambda travels whole, so it also runs where pyrail is missing.
        versions = self._client.run(lambda: __import__("pyrail").__version__, on_error="return")
        for worker, version in versions.items():
            if version != __version__ and not isinstance(version, OSError):
                has = f"pyrail {version}" if isinstance(version, str) else "no pyrail"
                raise InputError(
                    f"The worker {worker} has {has}. Install pyrail {__version__} on the"
                    " scheduler and on every worker."
                )

    def is_down(self) -> bool:
        """Whether the scheduler, or its last worker, has been gone for a while."""
        now = time.monotonic()
        if now - self._last_alive < 1:
            return False
        with contextlib.suppress(OSError, *self.losses):
            if self._client.status == "running" and self._client.nthreads():
                self._last_alive = now
        return now - self._last_alive > _RECONNECT_SECONDS

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close(timeout=2)
