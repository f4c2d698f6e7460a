"""The LightningDataModule: recordings in, batches out."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from pytorch_lightning import LightningDataModule, Trainer
from torch.utils.data import DataLoader, DistributedSampler

from rfcardi.datasets.augment import Augment
from rfcardi.datasets.cache import Cached, DiskArray
from rfcardi.datasets.features import Features
from rfcardi.datasets.labels import ecg_targets
from rfcardi.datasets.sources import Sources, gather
from rfcardi.datasets.splits import Span, hold_out_ends, take_share
from rfcardi.datasets.windows import Window, WindowDataset
from rfcardi.errors import InputError
from rfcardi.recording import Recording
from rfcardi.signal.cardiac import RATE_HZ
from rfcardi.signal.motion import motion
from rfcardi.specs import Spec, build, default_spec

_LEAST_LABELLED_S = 2


class RadarDataModule(LightningDataModule):
    """Windows of recordings with their targets, for any Lightning Trainer.

    Args:
        recordings: A manifest's path, its entries, or recordings.
        features: What the network sees, or settings as in `conf/features`. The default is the default model's.
        make_targets: A recording's two target rows at 200 Hz. Those of `rfcardi.training.pretext` are for pre-training.
        augment: An `Augment`, or settings as in `conf/augment`. With the default features it is the default
            model's, and with others there is none.
        test: Other recordings, for `Trainer.test` and `Trainer.predict`.
        share: The share of the time that keeps its targets.
        validation: The share of that, at each recording's end, which is held out for validation.
        step_s: From one training window to the next.
        batch_size: Over all processes.
        workers: Processes that read training windows.
        seed: Of the order, the augmentation and `share`.

    Attributes:
        train_windows: A torch Dataset of dictionaries with `inputs`, `ecg` and `beat`; also `validation_windows`.
        traces: The channels of a window; also `rows`.
        one_pass: If set, the whole run is one pass of `trainer.max_steps` batches, which can resume at any step.
        repeated: If set, that pass repeats its first so many batches.

    Example:
        >>> Trainer(max_epochs=10).fit(EcgTask(), RadarDataModule("train.csv"))
    """

    def __init__(
        self,
        recordings: Sources,
        features: Features | Spec | None = None,
        make_targets: Callable[[Recording], np.ndarray] = ecg_targets,
        augment: Augment | Spec | None = None,
        *,
        test: Sources | None = None,
        share: float = 1.0,
        validation: float = 0.1,
        step_s: float = 0.5,
        batch_size: int = 8,
        workers: int = 0,
        seed: int = 0,
    ) -> None:
        super().__init__()
        self.batch_size, self.workers, self.make_targets, self.one_pass = batch_size, workers, make_targets, False
        self.repeated: int | None = None
        augment = augment or (Augment() if features else default_spec("augment"))
        features = features or default_spec("features")
        self.features: Features = build(features) if isinstance(features, Mapping) else features
        change: Augment = build(augment) if isinstance(augment, Mapping) else augment
        view, cached = change.view(self.features), gather(recordings)
        self.frames, self.targets = self._tracks(cached)
        self.spans = take_share(_labelled_spans(self.targets), share, seed)
        if (seconds := sum(map(len, self.spans)) / RATE_HZ) < _LEAST_LABELLED_S:
            advice = "lower pretext_labels.min_confidence; `rfcardi predict` tells why beats are in doubt"
            if make_targets is ecg_targets:
                advice = "check that offset_s and ecg_rate_hz make the ECG overlap the radar"
            raise InputError(
                f"Only {seconds:.1f} s of {', '.join(r.name for r in cached[:5])} have labels to train on. "
                f"Raise labels=, or {advice}."
            )
        train_spans, validation_spans = hold_out_ends(self.spans, validation)
        self.traces = max(track.shape[0] for track in self.frames)
        self.rows = self.frames[0].shape[1]
        viewed = [recording.track(view.blocks, view) for recording in cached]
        augments = [change.for_iq() if _follows_no_arc(recording) else change for recording in cached]
        step = max(1, round(step_s * RATE_HZ))
        self.train_windows = WindowDataset(
            viewed, self.targets, train_spans, self.features, self.traces, step, augments, seed, cached
        )
        self.validation_windows = self._windows(self.frames, self.targets, validation_spans)
        self._test = None if test is None else self._tracks(gather(test))

    @property
    def steps_per_epoch(self) -> int:
        return math.ceil(len(self.train_windows) / self.batch_size)

    def train_dataloader(self) -> DataLoader[Window]:
        processes, rank = (self.trainer.world_size, self.trainer.global_rank) if self.trainer else (1, 0)
        if self.batch_size % processes:
            raise InputError(f"batch_size={self.batch_size} does not divide among {processes} processes. Change it.")
        self.train_windows.epoch = 0
        if self.one_pass and self.trainer:
            batches = _Batches(self.trainer, self.batch_size, self.repeated)
            return DataLoader(self.train_windows, batch_sampler=batches, num_workers=self.workers)
        sampler = _Epochs(self.train_windows, processes, rank, shuffle=False)
        return DataLoader(
            self.train_windows, batch_size=self.batch_size // processes, sampler=sampler, num_workers=self.workers
        )

    def val_dataloader(self) -> DataLoader[Window]:
        return DataLoader(self.validation_windows, batch_size=self.batch_size)

    def test_dataloader(self) -> DataLoader[Window]:
        """The labelled time of the `test` recordings, in windows that follow each other."""
        frames, targets = self._test_tracks()
        if not (spans := _labelled_spans(targets)):
            raise InputError("The test recordings have no reference. Give ecg or beats, or use Trainer.predict.")
        return DataLoader(self._windows(frames, targets, spans), batch_size=self.batch_size)

    def predict_dataloader(self) -> DataLoader[Window]:
        """All of the `test` recordings, likewise. A recording's last window ends with it."""
        frames, targets = self._test_tracks()
        spans = [Span(index, 0, track.length) for index, track in enumerate(targets)]
        return DataLoader(self._windows(frames, targets, spans), batch_size=self.batch_size)

    def _test_tracks(self) -> tuple[list[DiskArray], list[DiskArray]]:
        if self._test is None:
            raise InputError("This RadarDataModule has no test recordings. Name them with test=.")
        return self._test

    def _tracks(self, recordings: Sequence[Cached]) -> tuple[list[DiskArray], list[DiskArray]]:
        make_targets = self.make_targets
        frames = [recording.track(self.features.blocks, self.features) for recording in recordings]
        return frames, [recording.track(lambda r: [make_targets(r)], None) for recording in recordings]

    def _windows(self, frames: list[DiskArray], targets: list[DiskArray], spans: list[Span]) -> WindowDataset:
        traces = max(self.traces, *(track.shape[0] for track in frames))
        return WindowDataset(frames, targets, spans, self.features, traces, self.features.window)


def _labelled_spans(targets: Sequence[DiskArray]) -> list[Span]:
    known = (np.flatnonzero(np.isfinite(track.read()).any(axis=0)) for track in targets)
    return [Span(index, int(found[0]), int(found[-1]) + 1) for index, found in enumerate(known) if len(found)]


class _Epochs(DistributedSampler[int]):
    """This process's part of an epoch. The windows shuffle themselves."""

    dataset: WindowDataset

    def set_epoch(self, epoch: int) -> None:
        self.dataset.epoch = epoch


class _Batches:
    """This process's part of each remaining batch of a whole run."""

    def __init__(self, trainer: Trainer, batch_size: int, period: int | None) -> None:
        self.trainer, self.batch_size, self.period = trainer, batch_size, period

    def __len__(self) -> int:
        return self.trainer.max_steps * self.trainer.accumulate_grad_batches

    def __iter__(self) -> Iterator[list[int]]:
        trainer = self.trainer
        for batch in range(trainer.global_step * trainer.accumulate_grad_batches, len(self)):
            first = (batch % self.period if self.period else batch) * self.batch_size
            yield list(range(first + trainer.global_rank, first + self.batch_size, trainer.world_size))


def _follows_no_arc(recording: Cached) -> bool:
    """Whether it is I/Q that is AC-coupled or fades, so that its angle means little."""
    return recording.iq_channels > 0 and recording.track(_trace_count, None).read()[0] > recording.iq_channels


def _trace_count(recording: Recording) -> list[np.ndarray]:
    return [np.array([len(motion(recording))])]
