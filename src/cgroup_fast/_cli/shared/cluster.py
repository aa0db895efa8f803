"""A Dask cluster as an executor that never waits without end, and whose every failure is one `ClusterError`."""

import asyncio
import contextlib
import logging
import math
import os
import pkgutil
import sys
import time
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Executor, Future, wait
from typing import Any

from ..._errors import InputError
from ..._files.extras import import_extra
from .console import say

WAIT_VARIABLE = "CGROUP_FAST_CLUSTER_WAIT"
WAIT_SECONDS = 10.0  # for a connection, and for a worker while there is none
REPLY_SECONDS = 30.0  # A busy process may be slow to answer, and its first answer imports Numba.
POLL_SECONDS = 0.25
CLOSING_SECONDS = 2.0


class ClusterError(InputError):
    """The cluster cannot do the work, or can no longer."""


@contextlib.contextmanager
def connect(address: str, needed: Callable[..., Any]) -> Iterator[Executor]:
    """The cluster at `address`, once it has a worker and all of its processes can import the function `needed`."""
    distributed = import_extra("distributed", "dask", "--scheduler")
    patience = _patience()
    with _without_logs():
        try:
            client = distributed.Client(address, timeout=patience, set_as_default=False)
        except Exception as error:  # Whatever listens there may answer with anything.
            raise ClusterError(f"--scheduler: cannot connect to {address}: {_cause(error)}") from None
        try:
            cluster = _Cluster(client, address, f"{needed.__module__}:{needed.__name__}", patience)
            cluster.wait_until_ready()
            yield cluster
        finally:
            with contextlib.suppress(Exception):
                client.close(timeout=CLOSING_SECONDS)  # The scheduler then drops the tasks that are left.


def _patience() -> float:
    text = os.environ.get(WAIT_VARIABLE) or str(WAIT_SECONDS)
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f"{WAIT_VARIABLE} must be a number of seconds above 0, not {text!r}")


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """Dask, Tornado and asyncio each log a lost connection, with tracebacks."""
    # For good: asyncio reports the client's abandoned tasks when they are collected, which may be at exit.
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


def _cause(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0][:200] or type(error).__name__


class _Cluster(Executor):
    def __init__(self, client: Any, address: str, needed: str, patience: float) -> None:
        self._client, self._address, self._needed, self._patience = client, address, needed, patience
        self._loop = client.loop.asyncio_loop
        self._checked: set[str] = set()  # the addresses of all workers so far
        self._empty_since: float | None = None

    def wait_until_ready(self) -> None:
        try:  # The scheduler unpickles each task too.
            self._ask(lambda: self._client.run_on_scheduler(pkgutil.resolve_name, self._needed))
        except (ImportError, AttributeError) as error:
            raise self._lacks_package(f"the scheduler at {self._address}", error) from None
        except Exception as error:
            raise self._explain(error) from None
        if not self.check() and sys.stderr.isatty():
            say(f"waiting up to {self._patience:g} s for a worker")
        while not self.check():
            time.sleep(POLL_SECONDS)

    def check(self) -> bool:
        """Whether there is a worker. Raise if the scheduler is lost, a worker is unfit, or none has come in time."""
        try:
            workers = set(self._ask(self._client.nthreads))
        except Exception as error:
            raise self._explain(error) from None
        if workers:
            self._empty_since = None
            self._check_workers(workers - self._checked)
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
        elif time.monotonic() - self._empty_since >= self._patience:
            state = "lost all its workers" if self._checked else "has no workers"
            raise ClusterError(
                f"--scheduler: the cluster at {self._address} {state}, and none came in {self._patience:g} s "
                f"({WAIT_VARIABLE} sets the wait)"
            )
        return bool(workers)

    def _check_workers(self, workers: set[str]) -> None:
        if not workers:
            return
        self._checked |= workers
        replies = {}
        with contextlib.suppress(Exception):  # A worker that has left or is silent is for the scheduler to replace.
            options = {"workers": sorted(workers), "on_error": "return"}
            replies = self._ask(lambda: self._client.run(pkgutil.resolve_name, self._needed, **options))
        for worker, reply in sorted(replies.items()):
            if isinstance(reply, ImportError | AttributeError):
                raise self._lacks_package(f"the worker at {worker}", reply)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> "Future[Any]":
        """A failure to submit shows in the future, so that the answers before it are still delivered."""
        try:
            task = self._client.submit(fn, *args, pure=False, **kwargs)
            outcome = self._start(lambda: task)
        except Exception as error:
            outcome = Future()
            outcome.set_exception(error)
        return _Watched(outcome, self._finish)

    def _finish(self, outcome: "Future[Any]") -> Any:
        while not wait([outcome], POLL_SECONDS).done and not outcome.cancelled():
            self.check()
        try:
            return outcome.result()
        except Exception as error:
            raise self._explain(error) from None

    def _start(self, request: Callable[[], Awaitable[Any]]) -> "Future[Any]":
        """Make a request on the client's own thread. There its methods do not block, so the wait is ours to bound."""

        async def reply() -> Any:
            return await request()

        if self._client.status != "running":
            raise ConnectionError
        return asyncio.run_coroutine_threadsafe(reply(), self._loop)

    def _ask(self, request: Callable[[], Awaitable[Any]]) -> Any:
        reply, deadline = self._start(request), time.monotonic() + max(REPLY_SECONDS, self._patience)
        try:
            while not wait([reply], POLL_SECONDS).done and not reply.cancelled():
                if self._client.status != "running":
                    raise ConnectionError
                if time.monotonic() > deadline:
                    raise TimeoutError
            return reply.result()
        finally:
            reply.cancel()

    def _explain(self, error: Exception) -> ClusterError:
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            cause = "workers keep dying on one task; they may lack memory, or cgroup-fast"
        elif isinstance(error, TimeoutError):
            cause = f"lost the scheduler at {self._address}: it does not answer"
        elif isinstance(error, OSError) or self._client.status != "running":
            cause = f"lost the scheduler at {self._address}"
        else:
            cause = f"the cluster at {self._address} failed or cancelled a task: {_cause(error)}"
        return ClusterError(f"--scheduler: {cause}")

    @staticmethod
    def _lacks_package(who: str, error: Exception) -> ClusterError:
        return ClusterError(f"--scheduler: {who} cannot import cgroup-fast ({_cause(error)}): install it there")


class _Watched(Future[Any]):
    """A task's future, which looks at the cluster's health while its result is awaited."""

    def __init__(self, outcome: "Future[Any]", finish: Callable[["Future[Any]"], Any]) -> None:
        super().__init__()
        self._outcome, self._finish = outcome, finish

    def done(self) -> bool:
        return self._outcome.done()

    def cancel(self) -> bool:
        with contextlib.suppress(RuntimeError):  # The client's event loop may have closed.
            self._outcome.cancel()
        return self._outcome.cancelled()

    def result(self, timeout: float | None = None) -> Any:
        return self._finish(self._outcome)
