"""PCC and F1 of validation and test windows, for any Lightning Trainer."""

from typing import Any

import numpy as np
from pytorch_lightning import Callback, LightningModule, Trainer
from scipy import signal

from rfcardi.datasets.windows import bump_times
from rfcardi.evaluation.metrics import match_beats, pcc
from rfcardi.signal.cardiac import RATE_HZ

# A found beat is a peak that reaches this height, and is this far from a higher one. Without a beat output
# the ECG is used, scaled so that its median is 0 and its maximum 1.
_BEAT_HEIGHT, _ECG_HEIGHT, _DISTANCE_S = 0.3, 0.6, 0.3


class WindowScores(Callback):
    """Logs `val/pcc` and `val/f1`, and the same for `test`.

    They are taken on the network's own output for each window, before any decoding, so they differ from the
    scores of `evaluate`. A model that gives single cycles has no PCC, and F1 only with a beat head.

    Example:
        >>> Trainer(max_epochs=10, callbacks=[WindowScores()]).fit(task, data)
    """

    def __init__(self) -> None:
        self.sums = {"pcc": np.zeros(2), "f1": np.zeros(2)}

    def on_validation_batch_end(
        self,
        trainer: Trainer,
        pl_module: LightningModule,
        outputs: Any,
        batch: Any,
        batch_idx: int,
        dataloader_idx: int = 0,
    ) -> None:
        if not isinstance(outputs, dict) or not (names := outputs.keys() & {"ecg", "beat"}):
            return
        found = {name: (outputs[name].sigmoid() if name == "beat" else outputs[name]) for name in names}
        for index in range(len(batch["inputs"])):
            true = {name: batch[name][index].float().cpu().numpy() for name in ("ecg", "beat") if name in batch}
            self._add(true, {name: values[index].float().cpu().numpy() for name, values in found.items()})

    def on_validation_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        for name, sums in self.sums.items():
            total, count = pl_module.all_gather(sums.astype(np.float32).tolist())
            if count.sum():
                pl_module.log(
                    f"{'test' if trainer.testing else 'val'}/{name}", float(total.sum() / count.sum()), sync_dist=True
                )
            sums[:] = 0

    on_test_batch_end = on_validation_batch_end
    on_test_epoch_end = on_validation_epoch_end

    def _add(self, true: dict[str, np.ndarray], found: dict[str, np.ndarray]) -> None:
        if "ecg" in found and (labelled := np.isfinite(true["ecg"]).sum()):
            self.sums["pcc"] += labelled * pcc(true["ecg"], found["ecg"]), labelled
        if "beat" not in true:
            return
        if "beat" in found:
            evidence, height = found["beat"], _BEAT_HEIGHT
        else:
            evidence = found["ecg"] - np.median(found["ecg"])
            height = _ECG_HEIGHT * evidence.max()
        peaks = signal.find_peaks(evidence, height=height, distance=round(_DISTANCE_S * RATE_HZ))[0]
        true_s = bump_times(true["beat"])
        matched = match_beats(true_s, peaks / RATE_HZ)[1]
        judged = np.isfinite(true["beat"][peaks])
        judged[matched] = True
        self.sums["f1"] += 2 * len(matched), len(true_s) + judged.sum()
