"""Clustering over a voxel grid, after MMECG (Chen et al. 2022)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from rfcardi.focus.base import BoxFocus, Choice, View
from rfcardi.focus.cost import HeartCost
from rfcardi.focus.template import first_vibrations, smooth, vibration

# In samples of `vibration`: a beat's extent around its peak, and how far DTW may shift it.
_BEAT = np.arange(-12, 48)
_WARP = 2
# Of k-means.
_ROUNDS = 10
# The distance whose worth `position_weight` gives.
_UNIT_M = 0.1
# The cost of a voxel that has fewer than two beats, and the highest of any.
_MOST_UNLIKE = 2.0


@dataclass(frozen=True, kw_only=True)
class Cluster(BoxFocus):
    """Keep the `keep` voxels whose beats are most alike, and merge them into `points` clusters.

    The clusters come from power-weighted k-means on signal and position; `position_weight` is the worth
    of 0.1 m against the distance between two signals of unit norm. `guard` is CFT's against fading echoes.
    """

    counts: Sequence[int] = (9, 17, 9)
    keep: int = 50
    points: int = 10
    position_weight: float = 2.0
    guard: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_axes("counts", 1)
        self.require_at_least(points=1, keep=1, position_weight=0.0)

    def choose(self, view: View, previous: Choice | None, rng: np.random.Generator) -> Choice:
        voxels_m = view.grid(self.counts)
        echoes = view.echoes(voxels_m)
        steps_rad = view.steps(echoes)
        analytic = vibration(steps_rad, view.rate_hz, np.abs(echoes) if self.guard else None)
        costs = _unlikeness(analytic.real, smooth(np.abs(analytic)))
        if self.guard:
            costs *= HeartCost(view).penalty(echoes)
        kept = np.argsort(costs)[: self.keep]
        signals = analytic.real[kept] / (np.linalg.norm(analytic.real[kept], axis=1, keepdims=True) + 1e-30)
        power = np.mean(np.abs(echoes[kept]) ** 2, axis=1) + 1e-30
        features = np.hstack([signals, self.position_weight / _UNIT_M * voxels_m[kept]])
        members = _k_means(features, power, self.points)
        members = members[np.argsort(members @ costs[kept])]
        cost = float(members[0] @ costs[kept])
        return Choice(members @ steps_rad[kept], members @ voxels_m[kept], cost, len(costs), True, voxels_m, costs)


def dtw(a: Float[np.ndarray, "pair time"], b: Float[np.ndarray, "pair time"], warp: int) -> Float[np.ndarray, "pair"]:
    """The least sum of squared differences over alignments that shift no sample by more than `warp`."""
    a, b = np.ascontiguousarray(a.T), np.ascontiguousarray(b.T)
    before = np.full((len(a) + 1, a.shape[1]), np.inf, a.dtype)
    before[0] = 0
    now = np.full_like(before, np.inf)
    for i in range(len(a)):
        first = max(0, i - warp)
        now[first] = np.inf
        for j in range(first, min(len(b), i + warp + 1)):
            now[j + 1] = (a[i] - b[j]) ** 2 + np.minimum(np.minimum(before[j], before[j + 1]), now[j])
        before, now = now, before
    return before[-1]


def _unlikeness(
    signals: Float[np.ndarray, "voxel time"], envelope: Float[np.ndarray, "voxel time"]
) -> Float[np.ndarray, "voxel"]:
    """The DTW distance of each voxel's beats from their mean, over the beats' energy."""
    rows, peaks, *_ = first_vibrations(envelope)
    whole = (peaks + _BEAT[0] >= 0) & (peaks + _BEAT[-1] < signals.shape[1])
    rows, peaks = rows[whole], peaks[whole]
    beats = signals[rows[:, None], peaks[:, None] + _BEAT]
    _, first, owner, counts = np.unique(rows, return_index=True, return_inverse=True, return_counts=True)
    costs = np.full(len(signals), np.inf)
    if len(rows):
        means = np.add.reduceat(beats, first) / counts[:, None].astype(beats.dtype)
        distance = np.add.reduceat(dtw(beats, means[owner], _WARP), first)
        # The mean of a few beats resembles each of them by chance.
        energy = np.add.reduceat(np.sum(beats**2, axis=1), first) * (counts - 1) / counts
        costs[rows[first]] = np.divide(distance, energy, out=np.full(len(first), np.inf), where=energy > 0)
    return np.minimum(costs, _MOST_UNLIKE)


def _k_means(
    features: Float[np.ndarray, "voxel feature"], weights: Float[np.ndarray, "voxel"], clusters: int
) -> Float[np.ndarray, "cluster voxel"]:
    """Each voxel's share in each cluster's mean. Seeds are the first voxel, then always the farthest."""
    products = features @ features.T
    squares = np.diag(products)
    seeds: list[int] = [0]
    while len(seeds) < clusters:
        seeds.append(int(np.argmax(np.min(squares[seeds, None] - 2 * products[seeds] + squares, axis=0))))
    members = np.eye(len(features))[seeds]
    for _ in range(_ROUNDS):
        overlap = members @ products
        labels = np.argmin(np.sum(overlap * members, 1, keepdims=True) - 2 * overlap, 0)
        shares = (labels == np.arange(clusters)[:, None]) * weights
        filled = shares.any(axis=1)
        members[filled] = shares[filled] / shares[filled].sum(axis=1, keepdims=True)
    return members
