"""The choice of beats among candidates, by their evidence and their rhythm."""

import numpy as np
from jaxtyping import Float, Int

_SHORTEST_S, _LONGEST_S = 0.3, 2.0
# A change of interval costs its size in these units, up to a limit, so that an irregular beat remains possible.
_USUAL_CHANGE, _CHANGE_CAP = 0.1, 2.5
# The cost of starting a new chain of beats after a pause.
_RESTART = 2 * _CHANGE_CAP


def follow_rhythm(times_s: Float[np.ndarray, "peak"], evidence: Float[np.ndarray, "peak"]) -> Int[np.ndarray, "beat"]:
    """The candidates whose evidence (log odds), minus the cost of their changes of interval, is highest.

    A Viterbi search over pairs of successive beats. The chain may break, so a pause invents no beat.
    """
    times, gains = times_s.tolist(), evidence.tolist()
    # A state is (score, log interval or None, candidate, previous state).
    ended: tuple = (0.0, None, -1, None)
    recent: list[list[tuple]] = []
    for index, (time, gain) in enumerate(zip(times, gains, strict=True)):
        while recent and time - times[recent[0][0][2]] > _LONGEST_S:
            ended = max(ended, *recent.pop(0), key=_score)
        states: list[tuple] = [(ended[0] + gain - (_RESTART if ended[3] else 0), None, index, ended)]
        for earlier in recent:
            interval_s = time - times[earlier[0][2]]
            if interval_s < _SHORTEST_S:
                break
            log_interval = float(np.log(interval_s))
            score, best = max(((state[0] - _change(state[1], log_interval), state) for state in earlier), key=_score)
            states.append((score + gain, log_interval, index, best))
        recent.append(states)
    state = max([ended, *(state for states in recent for state in states)], key=_score)
    chosen = []
    while state[3]:
        chosen.append(state[2])
        state = state[3]
    return np.array(chosen[::-1], dtype=int)


def _score(state: tuple) -> float:
    return state[0]


def _change(before: float | None, after: float) -> float:
    return _CHANGE_CAP / 2 if before is None else min(abs(after - before) / _USUAL_CHANGE, _CHANGE_CAP)
