"""Jobs for torch's own threads.

After each of torch's operations its threads spin for some milliseconds, waiting for the next. Any other threads
would have to share the cores with them.
"""

import ctypes
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import torch

_Work = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


def run_jobs(jobs: Sequence[Callable[[], None]]) -> None:
    """Run each job once, on as many threads as torch uses. A job should release the interpreter's lock."""
    waiting, errors = deque(jobs), list[BaseException]()

    def work(_: object) -> None:
        try:
            while job := _take(waiting):
                job()
        except BaseException as error:
            # ctypes would only print it.
            errors.append(error)

    if (threads := torch.get_num_threads()) == 1 or len(jobs) == 1:
        work(None)
    elif parallel := _openmp_parallel():
        parallel(_Work(work), None, threads, 0)
    else:
        with ThreadPoolExecutor(threads) as pool:
            pool.map(work, range(threads))
    if errors:
        raise errors[0]


def _take(waiting: deque[Callable[[], None]]) -> Callable[[], None] | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


@cache
def _openmp_parallel() -> Callable[..., None] | None:
    """What `#pragma omp parallel` calls in the OpenMP library that torch is linked to. Windows has none."""
    prototype = ctypes.CFUNCTYPE(None, _Work, ctypes.c_void_p, ctypes.c_uint, ctypes.c_uint)
    try:
        return prototype(("GOMP_parallel", ctypes.CDLL(torch._C.__file__)))
    except (AttributeError, OSError):
        return None
