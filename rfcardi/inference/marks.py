"""The bundled network's beat output over the last stretch of a stream."""

import numpy as np
from jaxtyping import Float

from rfcardi.beats.account import MEAN_MARK
from rfcardi.inference.predictor import cross_fade, load_model
from rfcardi.recording import Recording
from rfcardi.signal.cardiac import RATE_HZ

# Where the network has not looked, its output is taken to be the usual one, which is no evidence.
_USUAL_WEIGHT = 1e-6


class RunningMarks:
    """Runs the network on the newest window alone, and cross-fades that with its earlier outputs."""

    def __init__(self, history_s: float) -> None:
        # One window at a time is too little work for a GPU.
        self._model = load_model(device="cpu")
        self._fade = cross_fade(self._model.features.window)
        self._sums = np.zeros((2, round((history_s + 1) * RATE_HZ)))
        self._end = 0

    def __call__(self, past: Recording, end_s: float) -> Float[np.ndarray, "time"]:
        """The probability of a beat at each sample of 200 Hz of `past`, which ends at `end_s` of the stream."""
        features, samples, end = self._model.features, round(past.duration_s * RATE_HZ), round(end_s * RATE_HZ)
        held = self._sums.shape[1]
        self._sums = np.pad(self._sums, ((0, 0), (0, min(end - self._end, held))))[:, -held:]
        self._end = end
        window = np.concatenate(list(features.blocks(past)), axis=-1)[..., :samples][..., -features.window :]
        output = self._model.forward(features.scale(window)[None].copy())["beat"][0]
        self._sums[:, -features.window :] += [self._fade * output, self._fade]
        total, weight = self._sums[:, -samples:]
        return (total + MEAN_MARK * _USUAL_WEIGHT) / (weight + _USUAL_WEIGHT)
