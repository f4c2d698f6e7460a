"""The beats of one stretch of signal, from a network's output, the rhythm and the recording's own template together.

Beats give a template, and the template gives better beats. That is repeated from several starts, since the first
guess of the rate may be half or twice the true one, or the rhythm may have no rate at all.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from jaxtyping import Float
from scipy import ndimage

from rfcardi.beats.bands import Bands
from rfcardi.beats.intervals import (
    ECTOPIC,
    FRAME_HZ,
    IRREGULAR,
    RESTING_INTERVAL_S,
    STEADY,
    SWAYING,
    USUAL,
    Belief,
    RhythmModel,
    weigh_beats,
)
from rfcardi.beats.template import Match, OwnTemplate
from rfcardi.signal.cardiac import RATE_HZ
from rfcardi.signal.octaves import smooth

Wave = Float[np.ndarray, "time"]

_ALL_RHYTHMS = (STEADY, USUAL, SWAYING, ECTOPIC, IRREGULAR)
# Each round raises the beats' probabilities to this power before it learns the template. A weak template improves only
# with squared ones. Those also fit noise, so rounds with the power 1 come last and undo that.
_TRIAL_ROUNDS, _SEARCH_ROUNDS, _FINAL_ROUNDS = (2, 2, 1), (2, 2, 2, 2, 1), (1, 1)
# While the best template's clarity is below this, it and the start with no rate are improved, at most so often.
_FOUND_CLARITY, _SEARCHES = 6.0, 3
# The log likelihood by which another start must exceed the track's own. Twice as many beats fit more noise.
_FASTER_MARGIN, _SLOWER_MARGIN, _IRREGULAR_MARGIN = 22.0, 10.0, 10.0
# A rate's log likelihood falls by this times the square of its log distance from a resting rate.
_UNUSUAL_RATE_COST = 20.0
# A second vibration can look like a beat. So a clear template's rate is doubled only if it fits this well halfway.
_BEAT_HALFWAY, _HALFWAY_REACH_S = 0.65, 0.025
# A better fit is given up for the track's own rate only if that match is this far from the limit.
_HALFWAY_DOUBT = 0.15
# A start may lie outside the band of rates by this share.
_BAND_SLACK = 0.08
# Accounts whose rates are this far apart, as a log distance, are rivals.
_OTHER_RATE = 0.2
# A network's mean output, the least that counts, and its weight. That is below 1, as it has used the rhythm too.
MEAN_MARK, _FAINTEST_MARK, _NETWORK_WEIGHT = 0.075, 0.002, 0.35
# With no network, the first evidence is the bands' `bursts` times this.
_BURST_WEIGHT = 1.6
# The weight of a weak template, which is partly noise; of a clear one; and the clarity halfway between them.
_FAINT_WEIGHT, _CLEAR_WEIGHT, _HALF_CLEAR = 0.75, 1.0, 5.0
# Noise has heavier tails than a Gaussian, so a very clear beat must match by this much more than half.
_LIKENESS, _VERY_CLEAR = 0.15, 15.0
# An early beat, or one after a pause, may match only by this share. It needs support from the first evidence.
_UNUSUAL_SHARE, _UNUSUAL_LOG_ODDS, _SUPPORT_WEIGHT = 0.4, -8.5, 1.5
# The log odds against a beat that motion hides, and how fast they grow with the match that is expected there.
_HIDDEN_LOG_ODDS, _PROOF = 2.0, 0.4
# The mean interval follows the beats over this time. Below this clarity it keeps to the rate track.
_MEAN_S, _OWN_MEAN_CLARITY = 7.0, 3.0
# The heart's echo may weaken, down to this share, for some seconds. That is not a pause.
_FADE_S, _WEAKEST_ECHO = 2.5, 0.45
# With no beats nearby it has this share, which counts as this many beats.
_UNKNOWN_ECHO, _ECHO_PRIOR = 0.6, 0.3


@dataclass(frozen=True, eq=False)
class Account:
    """The beats' probabilities, with the mean interval and the template's match that gave them.

    `lead` is the log likelihood minus the next best rate's. The more `searches` it took, the more noise was fitted.
    """

    belief: Belief
    mean_s: Float[np.ndarray, "frame"]
    match: Match
    lead: float = 0.0
    searches: int = 0

    @property
    def interval_s(self) -> float:
        return float(np.median(self.mean_s))


@dataclass(frozen=True, eq=False)
class _Start:
    mean_s: Float[np.ndarray, "frame"]
    rhythms: Sequence[RhythmModel]
    margin: float


@dataclass(frozen=True, eq=False)
class _Trial:
    start: _Start
    account: Account

    @property
    def fit(self) -> float:
        unusual = _UNUSUAL_RATE_COST * np.log(self.account.interval_s / RESTING_INTERVAL_S) ** 2
        return self.account.belief.log_likelihood - self.start.margin - unusual


def explain(
    bands: Bands, track_s: Float[np.ndarray, "frame"], marks: Wave | None, band_bpm: Sequence[float]
) -> Account:
    """The best account of the bands.

    Args:
        bands: A stretch of the cardiac signal.
        track_s: A first guess of the mean interval, at 40 frames per second.
        marks: A network's probability of a beat at each sample, if there is one.
        band_bpm: The rates that a start may have.
    """
    template = OwnTemplate(bands)
    if marks is None:
        first, outside = _BURST_WEIGHT * bands.bursts, np.zeros(len(bands.bursts))
    else:
        first = np.log((marks + _FAINTEST_MARK) / MEAN_MARK) * bands.gains.any(axis=0)
        outside = _NETWORK_WEIGHT * first

    def begin(start: _Start) -> _Trial:
        sharpness = 2 if marks is None and IRREGULAR in start.rhythms else 1
        belief = weigh_beats(sharpness * first, start.mean_s, start.rhythms[-1:])
        return _Trial(start, Account(belief, start.mean_s, Match(first, first, 0.0, np.empty(0))))

    def improve(trial: _Trial, powers: Sequence[int], final: bool = False) -> _Trial:
        start, account = trial.start, trial.account
        for power in powers:
            belief, own_s = account.belief, _mean_intervals_s(account)
            match = template(_sharpened(belief.beats, power), float(np.median(own_s)))
            freedom = match.clarity**2 / (match.clarity**2 + _OWN_MEAN_CLARITY**2)
            mean_s = start.mean_s * (own_s / start.mean_s) ** freedom
            rhythms, earlier = (_ALL_RHYTHMS, belief) if final else (start.rhythms, None)
            belief = weigh_beats(_log_odds(match, belief, first) + outside, mean_s, rhythms, earlier)
            account = Account(belief, mean_s, match)
        return _Trial(start, account)

    trials = [improve(begin(_Start(track_s, [USUAL], 0.0)), _TRIAL_ROUNDS)]
    trials += [improve(begin(start), _TRIAL_ROUNDS) for start in _other_starts(trials[0], band_bpm)]
    best, searches = max(trials, key=lambda trial: trial.fit), 0
    while best.account.match.clarity < _FOUND_CLARITY and searches < _SEARCHES:
        trials = [improve(trial, _SEARCH_ROUNDS) if trial in (best, trials[-1]) else trial for trial in trials]
        best, searches = max(trials, key=lambda trial: trial.fit), searches + 1
    if _is_wrong_octave(best.account, trials[0].account):
        trials.remove(best)
        best = trials[0]
    interval_s = best.account.interval_s
    rivals = [trial.fit for trial in trials if abs(np.log(trial.account.interval_s / interval_s)) > _OTHER_RATE]
    lead = best.fit - max(rivals, default=0.0)
    return replace(improve(best, _FINAL_ROUNDS, final=True).account, lead=lead, searches=searches)


def _other_starts(first: _Trial, band_bpm: Sequence[float]) -> list[_Start]:
    """Twice and half the first trial's rate, where they may be right, and last a start with no known rate."""
    track_s, (low_bpm, high_bpm) = first.start.mean_s, band_bpm
    octaves = [_Start(track_s * 2, [USUAL], _SLOWER_MARGIN)]
    if first.account.match.clarity < _FOUND_CLARITY or _match_halfway(first.account) > _BEAT_HALFWAY:
        octaves.append(_Start(track_s / 2, [USUAL], _FASTER_MARGIN))
    allowed_bpm = (low_bpm * (1 - _BAND_SLACK), high_bpm * (1 + _BAND_SLACK))
    resting_s = np.full(len(track_s), np.clip(RESTING_INTERVAL_S, 60 / high_bpm, 60 / low_bpm))
    return [
        *(start for start in octaves if allowed_bpm[0] < 60 / np.median(start.mean_s) < allowed_bpm[1]),
        _Start(resting_s, [USUAL, IRREGULAR], _IRREGULAR_MARGIN),
    ]


def _is_wrong_octave(account: Account, rival: Account) -> bool:
    """Of two accounts an octave apart, the slower one's template decides, if it is clear."""
    faster, slower = sorted((account, rival), key=lambda one: one.interval_s)
    is_octave = abs(np.log(slower.interval_s / faster.interval_s / 2)) < _OTHER_RATE / 2
    if not is_octave or slower.match.clarity < _FOUND_CLARITY:
        return False
    excess = _match_halfway(slower) - _BEAT_HALFWAY
    return abs(excess) > _HALFWAY_DOUBT and account is (slower if excess > 0 else faster)


def _match_halfway(account: Account) -> float:
    """How well the template fits halfway between the beats: about 1 if there are beats too, and 0 if there are none."""
    belief, match = account.belief, account.match
    samples = np.arange(len(belief.beats))
    halfway = (samples - belief.intervals_s[samples * FRAME_HZ // RATE_HZ] * RATE_HZ / 2).astype(int).clip(0)
    scores = ndimage.maximum_filter1d(match.score, 2 * round(_HALFWAY_REACH_S * RATE_HZ) + 1)
    return belief.beats @ scores[halfway] / (belief.beats @ match.expected[halfway] + 1e-9)


def _log_odds(match: Match, belief: Belief, first: Wave) -> Wave:
    """The template's evidence, for a beat as strong as its neighbours were."""
    # A ratio of second moments: beats that are wholly absent do not lower it, so a pause is not taken for a fade.
    score = match.score.clip(0)
    moments = (score**2 - match.expected, score * match.expected)
    found, expected = (smooth(belief.beats * moment, _FADE_S * RATE_HZ) for moment in moments)
    prior = _ECHO_PRIOR * match.clarity**2 / (_FADE_S * RATE_HZ * np.sqrt(6)) + 1e-12
    strength = ((found + _UNKNOWN_ECHO * prior) / (expected + prior)).clip(_WEAKEST_ECHO, 1)
    weight = _FAINT_WEIGHT + (_CLEAR_WEIGHT - _FAINT_WEIGHT) * match.clarity / (match.clarity + _HALF_CLEAR)
    middle = 0.5 + _LIKENESS * match.clarity / (match.clarity + _VERY_CLEAR)
    # Motion can hide a beat fully. Only a quiet moment in a clear recording proves that there was none.
    hidden = -_HIDDEN_LOG_ODDS - _PROOF * match.expected * (match.expected / (match.clarity + 1e-9)).clip(0, 1)
    usual = weight * strength * (match.score - middle * strength * match.expected)
    unusual = (
        _UNUSUAL_SHARE * (match.score - _UNUSUAL_SHARE * match.expected / 2)
        + _SUPPORT_WEIGHT * first
        + _UNUSUAL_LOG_ODDS
    )
    return np.logaddexp(np.logaddexp(usual, unusual), hidden)


def _mean_intervals_s(account: Account) -> Float[np.ndarray, "frame"]:
    belief, prior = account.belief, 1e-3
    total, count = (smooth(belief.frames * x, _MEAN_S * FRAME_HZ) for x in (np.log(belief.intervals_s), 1))
    return np.exp((total + prior * np.log(account.mean_s)) / (count + prior))


def _sharpened(beats: Wave, power: int) -> Wave:
    raised = beats**power
    return raised * (beats.sum() / (raised.sum() + 1e-300))
