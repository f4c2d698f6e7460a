"""Pictures of estimated rates."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rfcardi.evaluation.rate_scores import RateTrack
from rfcardi.reporting.figures import bland_altman, save_figure


def plot_track(track: RateTrack, path: Path) -> None:
    """Heart rate, breathing rate and their confidences over time, with empty windows and pauses marked."""
    rates = track.rates
    has_breath = np.isfinite(rates.raw_breath_bpm).any() or len(rates.pauses_s) > 0
    confidences = {"heart": rates.confidence, "breathing": rates.breath_confidence}
    confidences = {name: values for name, values in confidences.items() if np.isfinite(values).any()}
    count = 1 + (1 if has_breath else 0) + (1 if confidences else 0)
    figure = Figure(figsize=(8, 2 + 1.3 * count), layout="constrained")
    axes = figure.subplots(count, sharex=True, squeeze=False, height_ratios=[2, 1, 1][:count])[:, 0]
    heart = axes[0]
    _plot_rates(heart, rates.times_s, rates.heart_bpm, rates.raw_heart_bpm, track.reference_bpm)
    heart.set_ylabel("Heart rate (bpm)")
    for reason in sorted(set(rates.reasons) - {""}):
        times_s = rates.times_s[np.array(rates.reasons) == reason]
        heart.plot(times_s, np.full(len(times_s), 0.03), "x", transform=heart.get_xaxis_transform(), label=reason)
    if has_breath:
        _plot_rates(axes[1], rates.times_s, rates.breath_bpm, rates.raw_breath_bpm, track.reference_breath_bpm)
        axes[1].set_ylabel("Breaths per minute")
        for start_s, end_s in rates.pauses_s:
            axes[1].axvspan(start_s, end_s, color="tab:orange", alpha=0.25, linewidth=0, label="pause in breathing")
    if confidences:
        for (name, values), colour in zip(confidences.items(), ("tab:red", "tab:green"), strict=False):
            axes[-1].plot(rates.times_s, values, color=colour, label=f"confidence: {name}")
        axes[-1].set(ylabel="Confidence", ylim=(-0.05, 1.05))
    heart.set_title(track.recording, parse_math=False)
    handles = {handle.get_label(): handle for panel in axes for handle in panel.get_legend_handles_labels()[0]}
    figure.legend(handles=list(handles.values()), loc="outside lower center", ncols=3, fontsize="small")
    axes[-1].set_xlabel("Centre of the window (s)")
    save_figure(figure, path)


def _plot_rates(
    panel: Axes, times_s: np.ndarray, bpm: np.ndarray, raw_bpm: np.ndarray, reference_bpm: np.ndarray | None
) -> None:
    panel.plot(times_s, bpm, ".-", markersize=3, label="radar")
    if np.isfinite(withheld_bpm := np.where(np.isnan(bpm), raw_bpm, np.nan)).any():
        panel.plot(times_s, withheld_bpm, ".", markersize=3, color="silver", label="withheld")
    if reference_bpm is not None and (reference_bpm > 0).any():
        panel.plot(times_s, np.where(reference_bpm > 0, reference_bpm, np.nan), "k", linewidth=1, label="reference")


def plot_bland_altman(tracks: Sequence[RateTrack], path: Path) -> None:
    """Every answer's error against the mean of estimate and reference, with the limits of agreement."""
    found, true = np.hstack([(track.rates.raw_heart_bpm, track.reference_bpm) for track in tracks])
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    bland_altman(figure.subplots(), true, found)
    save_figure(figure, path)
