"""Spreads independent jobs over local processes, or over a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from itertools import islice
from typing import TypeVar

from hil import compiled
from hil.inputs.errors import InputError

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
_AHEAD = 2
"""Jobs in hand for each worker: enough to keep it busy, and few enough to stop promptly."""
_CONNECT_PATIENCE = 10


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(
    function: Callable[[Job], Outcome],
    jobs: Iterable[Job | None],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[tuple[Job, Outcome]]:
    """Each job with its outcome, in the order in which they finish. Close the iterator to abandon the rest.

    `function` must be importable, and jobs and outcomes must pickle. By default there is a worker for each
    core; a single worker is this process. A worker runs one job at a time. `scheduler` is the address of a Dask
    scheduler. A job's exception is raised here. Raises InputError if the workers cannot be had.
    None among the jobs means that the next depends on an outcome which is still to come.
    """
    if scheduler is not None:
        if workers is not None:
            raise InputError("--workers starts local processes, and --scheduler uses a cluster's. Give one of them.")
        yield from _on_cluster(function, iter(jobs), scheduler)
    elif workers is not None and workers < 1:
        raise InputError(f"--workers: {workers} is too few. Give 1 or more.")
    elif (count := workers or usable_cores()) == 1:
        yield from ((job, function(job)) for job in jobs if job is not None)
    else:
        yield from _on_processes(function, iter(jobs), count)


def in_order(
    function: Callable[[Job], Outcome], jobs: Iterable[Job], workers: int | None = None, scheduler: str | None = None
) -> list[Outcome]:
    """The outcomes of `spread`, in the order of their jobs."""
    numbered = spread(_numbered, ((index, function, job) for index, job in enumerate(jobs)), workers, scheduler)
    with closing(numbered):  # type: ignore[type-var]
        return [outcome for _, outcome in sorted(numbered, key=lambda pair: pair[0][0])]


def _numbered(item: tuple[int, Callable[[Job], Outcome], Job]) -> Outcome:
    return item[1](item[2])


def _ready(jobs: Iterator[Job | None], count: int) -> Iterator[Job]:
    for job in islice(jobs, count):
        if job is None:
            return
        yield job


def _on_processes(
    function: Callable[[Job], Outcome], jobs: Iterator[Job | None], count: int
) -> Iterator[tuple[Job, Outcome]]:
    # A fork would copy the locks of the parent's other threads, such as that of a progress bar.
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, context, _serve_while, (lifeline.poll, compiled.in_use()))
    pending: dict[Future[Outcome], Job] = {}
    try:
        while True:
            pending |= {pool.submit(function, job): job for job in _ready(jobs, _AHEAD * count - len(pending))}
            if not pending:
                return
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    except BrokenProcessPool:
        raise InputError("a worker process died, perhaps for lack of memory. Try fewer --workers.") from None
    finally:
        if pending:
            held.close()
        pool.shutdown(cancel_futures=True)
        held.close()
        lifeline.close()


def _serve_while(wait_for_end: Callable[[None], object], use_compiled: bool) -> None:
    """Leave Ctrl-C to the parent, and end as soon as it lets go of the pipe, even if it was killed."""

    def watch() -> None:
        try:
            wait_for_end(None)
        finally:
            os._exit(1)

    if use_compiled:
        compiled.use()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(
    function: Callable[[Job], Outcome], jobs: Iterator[Job | None], address: str
) -> Iterator[tuple[Job, Outcome]]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the folder of prt-control, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: cannot connect: {error}. Start one with `dask scheduler`, and give its "
            "address as tcp://HOST:PORT."
        ) from None
    with client:
        threads = sum(client.nthreads().values())  # type: ignore[no-untyped-call]
        if not threads:
            raise InputError(f"--scheduler {address}: it has no workers. Start some with `dask worker {address}`.")
        pending: dict[object, Job] = {}
        running = as_completed(loop=client.loop)  # type: ignore[no-untyped-call]

        def submit() -> None:
            for job in _ready(jobs, _AHEAD * threads - len(pending)):
                future = client.submit(_alone, function, job, pure=False)
                pending[future.key] = job
                running.add(future)  # type: ignore[no-untyped-call]

        submit()
        for future in running:
            try:
                outcome = future.result()
            except (KilledWorker, ImportError) as error:
                raise InputError(
                    f"--scheduler {address}: a worker failed: {error}. Install this release on every worker."
                ) from None
            yield pending.pop(future.key), outcome
            submit()


_ONE_AT_A_TIME = threading.Lock()


def _alone(function: Callable[[Job], Outcome], job: Job) -> Outcome:
    """A Dask worker runs jobs in threads, which gains Python code nothing and would let jobs share state."""
    with _ONE_AT_A_TIME:
        return function(job)
