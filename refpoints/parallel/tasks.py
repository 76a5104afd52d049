"""Many independent tasks, in this process, on the local cores or on a Dask cluster.

A cluster's scheduler imports this module to read the tasks, so it imports nothing heavy.
"""

import gc
import os
import pickle
import queue
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from refpoints.core.errors import InputError, check_between
from refpoints.parallel.digests import code_digest

if TYPE_CHECKING:
    from distributed import Client

MAX_WORKERS = 1024
_CONNECT_SECONDS = 20
_ADDRESS = re.compile(r"((tcp|tls)://)?[\w.\[\]:-]*[\w\]]:\d{1,5}")
_RESUME = "Finished runs are stored, so the same command resumes."

_Label = TypeVar("_Label")
_Outcome = TypeVar("_Outcome")


@dataclass(frozen=True)
class Lost:
    """What stands in for the outcome of a task that crashed."""

    reason: str


class Pool(Protocol):
    def slots(self) -> int:
        """How many tasks can run at once, just now."""

    def submit(self, function: Callable[..., _Outcome], *arguments: object) -> Future[_Outcome]: ...

    def outcome(self, future: Future[_Outcome]) -> _Outcome | Lost: ...


def run_tasks(
    pool: Pool,
    function: Callable[..., _Outcome],
    tasks: Iterable[tuple[_Label, tuple[object, ...]]],
    on_wait: Callable[[], None] = lambda: None,
) -> Iterator[tuple[_Label, _Outcome | Lost]]:
    """Each task's label with `function(*arguments)`, or `Lost`, as they finish.

    Tasks are taken only a little ahead of need, so memory does not grow with their number.
    """
    waiting, running = iter(tasks), dict[Future[_Outcome | Lost], _Label]()
    finished: queue.SimpleQueue[Future[_Outcome | Lost]] = queue.SimpleQueue()
    while True:
        ahead = max(2 * pool.slots(), 1)
        while len(running) < ahead and finished.empty() and (task := next(waiting, None)):
            future = pool.submit(_guarded, function, *task[1])
            running[future] = task[0]
            future.add_done_callback(finished.put)
        if not running:
            return
        try:
            future = finished.get(timeout=2)
        except queue.Empty:
            on_wait()
        else:
            yield running.pop(future), pool.outcome(future)


def local_cores() -> int:
    """Those that this process may use, which a container or a batch job limits."""
    import loky

    return int(loky.cpu_count())


def check_place(workers: int | None, scheduler: str | None) -> None:
    check_between("workers", workers, 1, MAX_WORKERS)
    if workers is not None and scheduler is not None:
        raise InputError("workers is for local cores, and a scheduler has workers of its own. Leave out one of them.")
    if scheduler is not None and not (isinstance(scheduler, str) and _ADDRESS.fullmatch(scheduler)):
        raise InputError(f'the scheduler is "{scheduler}". Give its address as tcp://HOST:PORT.')


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    if workers == 1:
        yield _Local(None, 1)
        return
    # Unlike multiprocessing, loky does not run the user's script again in each worker.
    import loky

    # The last is JAX's. It suits only a worker: in a lone fit, chains would queue for that one thread.
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "PJRT_NPROC"), "1")
    start = partial(_start_worker, os.getpid())
    executor = loky.ProcessPoolExecutor(workers, initializer=start, env=threads)
    finished = False
    try:
        with warnings.catch_warnings():
            # It takes the memory of compiled code for a leak, and says so as it replaces the worker.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
            yield _Local(executor, workers)
        finished = True
    except BrokenExecutor:
        raise InputError(
            f"a worker process was killed, perhaps for lack of memory. {_RESUME} Try fewer --workers."
        ) from None
    finally:
        executor.shutdown(kill_workers=not finished)


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask. Install it with: pip install "shark-refpoints[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}). Start it, or check the address.") from None
    try:
        yield _Cluster(client, address)
    finally:
        client.close()


@dataclass(frozen=True)
class _Local:
    executor: Executor | None
    """None runs each task in this process."""
    workers: int

    def slots(self) -> int:
        return self.workers

    def submit(self, function: Callable[..., _Outcome], *arguments: object) -> Future[_Outcome]:
        if self.executor:
            return self.executor.submit(function, *arguments)
        future: Future[_Outcome] = Future()
        future.set_result(function(*arguments))
        return future

    def outcome(self, future: Future[_Outcome]) -> _Outcome:
        return future.result()


@dataclass(frozen=True)
class _Cluster:
    client: "Client"
    address: str

    def slots(self) -> int:
        with self._connected():
            return sum(self.client.nthreads().values())

    def submit(self, function: Callable[..., _Outcome], *arguments: object) -> Any:
        # As bytes, which Dask does not search for tasks and the scheduler need not unpack.
        with self._connected():
            return self.client.submit(_remote_task, code_digest(), pickle.dumps((function, arguments)), pure=False)

    def outcome(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker

        try:
            with self._connected():
                return pickle.loads(future.result())
        except KilledWorker:
            return Lost("Every worker that took this run died. Give the workers more memory or time.")
        except ImportError as error:
            raise InputError(f"the cluster lacks a package ({error}). Install shark-refpoints on it.") from None

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self.client.status != "running":
                raise InputError(f"the scheduler at {self.address} was lost. {_RESUME}") from None
            raise


def _guarded(function: Callable[..., _Outcome], *arguments: object) -> _Outcome | Lost:
    try:
        return function(*arguments)
    except Exception as error:  # One task must not take hours of others down with it. The caller reports it.
        return Lost(f"The run crashed with {type(error).__name__}: {str(error)[:300]}")


def _remote_task(digest: str, task: bytes) -> bytes:
    if digest != code_digest():
        raise InputError("a worker has another version of shark-refpoints than this one. Install the same on both.")
    function, arguments = pickle.loads(task)
    return pickle.dumps(function(*arguments))


def _start_worker(parent: int) -> None:
    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    # Ctrl-C is the parent's to handle. Where Dask is installed, xarray would spend a second importing it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    # Importing and compiling make many objects and little garbage.
    gc.set_threshold(200_000)
    if os.name == "posix":
        threading.Thread(target=leave_with_parent, daemon=True).start()
