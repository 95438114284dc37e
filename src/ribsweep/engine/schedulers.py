"""Running a stream of tasks on dask: on this process's threads, or on a cluster.

Only a window of tasks exists at any time, so memory does not grow with their number.
"""

import contextlib
import functools
import itertools
import logging
import pickle
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import dask.system
import dask.threaded

from ribsweep.engine.identity import code_identity
from ribsweep.errors import RequestError, RunError
from ribsweep.inputs.requests.axes import whole_number

CONNECT_SECONDS = 5
TASKS_IN_A_GRAPH = 512

Jobs = Iterable[tuple[int, Any]]
Deliver = Callable[[int, Any], None]


class Threads:
    def __init__(self, workers: int | None) -> None:
        chosen = dask.system.CPU_COUNT if workers is None else workers
        self.threads = whole_number("workers", chosen, 1, 4096)

    def check_sees(self, path: Path) -> None:
        """Threads see whatever this process does."""

    def run(self, task: Callable, jobs: Jobs, deliver: Deliver) -> None:
        """`deliver(number, task(job))` for each numbered job, in any order.

        Deliveries have one thread of their own, so that they overlap with the tasks.
        """
        jobs, turn, deliveries = iter(jobs), threading.Lock(), deque[Future]()

        def work(number: int, job: Any) -> None:
            result = task(job)
            with turn:
                while len(deliveries) > 1:
                    deliveries.popleft().result()
                deliveries.append(courier.submit(deliver, number, result))

        # With pools of our own, an interrupted run waits for the blocks that are under way.
        with ThreadPoolExecutor(1) as courier, ThreadPoolExecutor(self.threads) as pool:
            while batch := list(itertools.islice(jobs, TASKS_IN_A_GRAPH)):
                graph = {("block", n): (functools.partial(work, n, job),) for n, job in batch}
                dask.threaded.get(graph, list(graph), pool=pool)
        for delivery in deliveries:
            delivery.result()


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client
        self.threads = sum(client.nthreads().values())
        self._vet_workers(None)
        if not self.threads:
            logging.getLogger("ribsweep").warning("The cluster has no workers yet; waiting.")

    def check_sees(self, path: Path) -> None:
        self._vet_workers(path)

    def run(self, task: Callable, jobs: Jobs, deliver: Deliver) -> None:
        from distributed import KilledWorker, as_completed
        from distributed.comm import CommClosedError

        jobs, numbers, running = iter(jobs), dict[Any, int](), as_completed(loop=self.client.loop)

        # Nested, and given bytes, so that the scheduler can pass it on without ribsweep.
        def ribsweep_block(payload: bytes) -> Any:
            return pickle.loads(payload)()

        def top_up() -> None:
            for number, job in itertools.islice(jobs, max(0, 2 * self.threads + 2 - len(numbers))):
                payload = pickle.dumps(functools.partial(_checked, task, code_identity(), job))
                future = self.client.submit(ribsweep_block, payload, pure=False)
                numbers[future] = number
                running.add(future)

        try:
            top_up()
            for count, future in enumerate(running):
                deliver(numbers[future], future.result())
                del numbers[future]
                future.release()
                if count % 16 == 0:  # a cluster may grow while it runs
                    self.threads = sum(self.client.nthreads().values())
                top_up()
        except ImportError as error:
            raise RunError(f"A worker that joined the run lacks a package: {error}.") from error
        except (KilledWorker, CancelledError, CommClosedError) as error:
            raise RunError(
                f"The cluster gave up on a block, and the same command carries on. {error}"
            ) from error
        finally:
            with contextlib.suppress(Exception):  # the scheduler may be what has failed
                self.client.cancel(list(numbers))

    def _vet_workers(self, shared: Path | None) -> None:
        # Nested, so that it is sent by value and runs where ribsweep is missing.
        def report() -> tuple[str | None, bool]:
            try:
                import ribsweep.engine.schedulers as theirs
            except ImportError:
                return None, False
            return theirs.code_identity(), shared is None or shared.exists()

        answers = self.client.run(report, on_error="return")
        for address, answer in answers.items():
            if isinstance(answer, OSError):
                continue  # it has just died, which costs only time
            identity, sees = (None, False) if isinstance(answer, Exception) else answer
            _check_identity(identity, code_identity(), f"The worker {address}")
            if not sees:
                raise RunError(
                    f"The worker {address} cannot see {shared}. Workers write Zarr themselves: "
                    "choose a shared disk, or write netCDF."
                )


def _check_identity(theirs: str | None, ours: str, who: str) -> None:
    if theirs != ours:
        has = f"has ribsweep {theirs}" if theirs else "cannot import this version of ribsweep"
        raise RunError(f"{who} {has}. Install ribsweep {ours} on every worker.")


def _checked(task: Callable, identity: str, job: Any) -> Any:
    _check_identity(code_identity(), identity, "A worker that joined the run")
    return task(job)


def active_client() -> Any:
    if "distributed" not in sys.modules:
        return None
    from distributed import default_client  # waits, if another thread is still importing it

    try:
        return default_client()
    except ValueError:
        return None


@contextlib.contextmanager
def open_scheduler(address: Any, workers: int | None) -> Iterator[Threads | Cluster]:
    """The cluster at an address or behind a Client; else the active Client's; else threads."""
    if address is not None and workers is not None:
        raise RequestError("workers sets the local threads, and conflicts with a scheduler.")
    if not isinstance(address, str):
        client = address or (active_client() if workers is None else None)
        yield Cluster(client) if client else Threads(workers)
        return
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise RunError(f"Cannot reach a dask scheduler at {address}.") from error
    except (ValueError, TypeError) as error:
        raise RequestError(f"The scheduler {address!r} is not like tcp://host:8786.") from error
    with client:
        yield Cluster(client)
