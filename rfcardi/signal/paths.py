"""The best path through a map of levels over time."""

from itertools import pairwise

import numpy as np
from jaxtyping import Float, Int


def loudest_path(levels: Float[np.ndarray, "step place"], costs: Float[np.ndarray, "place"]) -> Int[np.ndarray, "step"]:
    """The path with the highest sum of levels, where a move costs the difference between the two places' `costs`."""
    totals = levels.copy()
    for before, now in pairwise(totals):
        upward = np.maximum.accumulate(before + costs) - costs
        downward = np.maximum.accumulate((before - costs)[::-1])[::-1] + costs
        now += np.maximum(upward, downward)
    path = [totals[-1].argmax()]
    for total in totals[-2::-1]:
        path.append(np.argmax(total - np.abs(costs - costs[path[-1]])))
    return np.array(path[::-1])
