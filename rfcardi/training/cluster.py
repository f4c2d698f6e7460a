"""Slurm and torchrun: which processes they have started, and requeueing. Importing this needs no torch."""

import os
import signal
import subprocess
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NoReturn

from rfcardi.errors import UnfinishedError

must_spawn = ContextVar("must_spawn", default=False)
"""Set where plain `ddp` cannot be used to start processes: it runs the whole program again in each."""


@contextmanager
def spawning() -> Iterator[None]:
    """Set `must_spawn` within a block."""
    token = must_spawn.set(True)
    try:
        yield
    finally:
        must_spawn.reset(token)


def batch_job() -> str | None:
    """The Slurm job that this process is part of. A shell from `salloc` or `srun --pty` does not count."""
    if "SLURM_JOB_ID" not in os.environ or os.environ.get("SLURM_JOB_NAME") in ("bash", "interactive"):
        return None
    if "SLURM_ARRAY_JOB_ID" in os.environ:
        return f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}"
    return os.environ["SLURM_JOB_ID"]


def srun_tasks() -> int:
    """How many copies of this command `srun` has started. The batch script itself runs once, whatever it asked for."""
    in_script = os.environ.get("ENVIRONMENT") == "BATCH" and "SLURM_STEP_ID" not in os.environ
    if not batch_job() or in_script or "SLURM_PROCID" not in os.environ:
        return 1
    return int(os.environ.get("SLURM_NTASKS", 1))


def under_torchrun() -> bool:
    return "TORCHELASTIC_RUN_ID" in os.environ


def is_follower(trainer: Mapping[str, Any]) -> bool:
    """Whether this process only helps another one to train, and so must write no results."""
    devices = trainer.get("devices", "auto")
    if trainer.get("num_nodes", 1) == 1 and (devices in (1, "1") or (isinstance(devices, list) and len(devices) == 1)):
        return False
    by_slurm = srun_tasks() > 1 and not under_torchrun()
    ranks = ("SLURM_PROCID",) if by_slurm else ("LOCAL_RANK", "NODE_RANK", "GROUP_RANK")
    return any(int(os.environ.get(name, 0)) for name in ranks)


def listen_for_time_limit(act: Callable[[], object]) -> Any:
    """Act on SIGUSR1, which `sbatch --signal=USR1@120` sends before the time limit. Returns the earlier handler."""
    if batch_job() and threading.current_thread() is threading.main_thread():
        return signal.signal(signal.SIGUSR1, lambda *_: act())
    return None


@contextmanager
def on_time_limit(act: Callable[[], object]) -> Iterator[None]:
    """`listen_for_time_limit` within a block."""
    earlier = listen_for_time_limit(act)
    try:
        yield
    finally:
        if earlier is not None:
            signal.signal(signal.SIGUSR1, earlier)


def requeue() -> NoReturn:
    """Ask Slurm to start this job again, and leave."""
    job, outcome = batch_job(), "It was requeued, and will go on from its last checkpoint."
    if os.environ.get("SLURM_PROCID", "0") == "0":
        try:
            subprocess.run(["scontrol", "requeue", str(job)], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            outcome = f"It could not be requeued ({error}). Submit it again with the same out=."
    raise UnfinishedError(f"Slurm job {job} is near its time limit. {outcome}")
