"""Scoring points in batches; in a long search, half of them in a second process."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from math import ceil
from threading import Thread

import numpy as np
from jaxtyping import Float

from rfcardi.radar.read_ahead import reuse_freed_memory
from rfcardi.second_process import SecondProcess

Points = Float[np.ndarray, "point 3"]
Costs = Float[np.ndarray, "point"]
Score = Callable[[Points], Costs]

# The echoes of so many points stay in the processor's cache.
_BATCH = 64
# With fewer points in a window, reading the next one fills the second core. With fewer in all, the search is over
# before the process has started.
_WORTH_A_WINDOW, _WORTH_IN_ALL = 1000, 10_000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Partner:
    """A second process. It keeps the last score function, which holds a whole window and so is slow to send."""

    def __init__(self) -> None:
        self._process, self._known = SecondProcess("rfcardi.focus.cost", _ONE_THREAD), list[Score]()
        self._process.send(reuse_freed_memory)
        self._starting = Thread(target=self._process.receive, args=(list,))
        self._starting.start()

    def share(self, score: Score, batches: Sequence[Points]) -> list[Costs]:
        if self._starting.is_alive():
            return list(map(score, batches))
        own, other = batches[: len(batches) // 2], batches[len(batches) // 2 :]
        self._process.send(_score_there, [] if score in self._known else [score], other)
        self._known = [score]
        return [*map(score, own), *self._process.receive(lambda: list(map(score, other)))]

    def stop(self) -> None:
        self._process.stop()
        self._starting.join()


_partner: ContextVar[_Partner | None] = ContextVar("partner", default=None)
_scores_there: list[Score] = []


@contextmanager
def sharing(points_a_window: int, windows: float) -> Iterator[None]:
    """Within this block `in_batches` uses a second process, if so many points are worth one."""
    is_worth = points_a_window >= _WORTH_A_WINDOW and points_a_window * windows >= _WORTH_IN_ALL
    partner = _Partner() if is_worth else None
    token = _partner.set(partner)
    try:
        yield
    finally:
        _partner.reset(token)
        if partner:
            partner.stop()


def in_batches(score: Score, points_m: Points) -> Costs:
    """`score(points_m)`. The batches, and so the rounding, are the same whether or not the second process runs."""
    if len(points_m) > 1 and (partner := _partner.get()):
        return np.concatenate(partner.share(score, np.array_split(points_m, 2 * ceil(len(points_m) / (2 * _BATCH)))))
    return np.concatenate([score(batch) for batch in np.array_split(points_m, ceil(len(points_m) / _BATCH))])


def _score_there(new: list[Score], batches: Sequence[Points]) -> list[Costs]:
    _scores_there[:] = new or _scores_there
    return [_scores_there[0](batch) for batch in batches]
