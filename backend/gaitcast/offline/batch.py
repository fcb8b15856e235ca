"""Animate many recordings in parallel. One that fails does not stop the others."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool

from gaitcast.errors import InputError
from gaitcast.offline.animate import Job, Summary, animate

_MAX_WORKERS = 60  # Windows can wait on no more processes

Outcome = Summary | Exception


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def animate_all(jobs: list[Job], workers: int) -> Iterator[tuple[Job, Outcome]]:
    """Each job with its summary or its error, as it ends. A file that is named twice is done once."""
    jobs = list({os.path.realpath(job.source): job for job in jobs}.values())
    # Compared without case, as Windows and macOS do.
    taken = {os.path.realpath(job.source).casefold(): f"the input {job.source}" for job in jobs}
    ready = []
    for job in jobs:
        names = [os.path.realpath(path).casefold() for path in job.outputs]
        if clash := next((taken[name] for name in names if name in taken), None):
            yield job, InputError(f"{job.source}: its output would replace {clash}; rename it or run it separately")
        else:
            taken |= dict.fromkeys(names, f"that of {job.source}")
            ready.append(job)
    if (workers := min(workers, len(ready), _MAX_WORKERS)) > 1:
        yield from _in_processes(ready, workers)
    else:
        yield from ((job, _try_animate(job)) for job in ready)


def _try_animate(job: Job) -> Outcome:
    try:
        return animate(job)
    except Exception as error:  # even a bug must not stop the other files
        return error


def _in_processes(jobs: list[Job], workers: int) -> Iterator[tuple[Job, Outcome]]:
    # Spawned everywhere: it is all that Windows has, and ONNX Runtime does not survive a fork.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_start_worker)
    try:
        futures = {pool.submit(_try_animate_in_worker, job): job for job in jobs}
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except BrokenProcessPool as error:
                yield futures[future], error
    except BaseException:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _try_animate_in_worker(job: Job) -> Outcome:
    try:
        return _try_animate(job)
    except SystemExit:  # by now the partial files are removed; the pool would hand this worker its next job
        os._exit(1)


def _start_worker() -> None:
    # Ctrl+C is the parent's to handle; it then ends the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
