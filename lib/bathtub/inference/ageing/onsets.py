"""The profile of the likelihood over the onset, for many onsets at once.

At a maximum, the expected number of failures equals the number observed. Let w be the share of it due to
ageing. For a given onset and shape, the log-likelihood then exceeds a constant rate's by the *gain*

    Σ ln(1 − w + w·x),

where x is the ageing hazard at a failure over its average across all the running time. This is concave
in w, so Newton's method settles in a few steps what EM would take hundreds to find.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bathtub.arguments import Floats, require_count, require_finite
from bathtub.errors import NoEstimateError
from bathtub.inference.ageing.causes import Sample

# With a shape near 1, the profile has a peak just before each failure.
_JUST_BEFORE = 1 - 1e-9
_FIRST_SHAPES = 7
_CELLS_AT_ONCE = 60_000


class Effort(NamedTuple):
    """The ``onsets`` tried first, the ``zooms`` on the best, and the ``halvings`` of the shape's grid."""

    onsets: int
    zooms: int
    halvings: int


GRID = Effort(onsets=16, zooms=0, halvings=0)
QUICK = Effort(onsets=16, zooms=2, halvings=4)
THOROUGH = Effort(onsets=120, zooms=6, halvings=11)


class Profile(NamedTuple):
    """At each onset (in the sample's unit): the best gain, with the shape and the share that give it."""

    onsets: Floats
    gains: Floats
    shapes: Floats
    shares: Floats


@dataclass(frozen=True)
class Constraints:
    """What keeps the likelihood bounded. The shape is also at least 1."""

    min_failures: int = 5
    max_shape: float = 10.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "min_failures", require_count("min_failures", self.min_failures, minimum=3))
        if not 1 < require_finite("max_shape", self.max_shape) <= 25:
            raise ValueError(f"max_shape must be above 1 and at most 25, not {self.max_shape:g}.")

    def __str__(self) -> str:
        return (
            f"the shape lies between 1 and {self.max_shape:g}, and failures at {self.min_failures} or more "
            "different ages follow the onset"
        )

    def latest_onset(self, sample: Sample) -> float:
        if len(sample.ages) < self.min_failures:
            raise NoEstimateError(
                f"There are failures at {len(sample.ages)} different ages, and "
                f"{self.min_failures} must follow the onset, or the likelihood would rest on a "
                "spike. bt.rate_interval bounds a constant rate, and bt.sample_masked_risks can "
                "add an expert's view."
            )
        return float(sample.ages[-self.min_failures] * _JUST_BEFORE)


def _best_shares(excess: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """(gain, w) for each row of x − 1, by Newton's method inside a bracket."""
    shares = np.zeros(len(excess))
    rising = excess @ counts > 0
    all_ageing = rising & ((1 / np.maximum(1 + excess, 1e-100)) @ counts <= counts.sum())
    shares[all_ageing] = 1
    rows = np.flatnonzero(rising & ~all_ageing)
    low, high = np.zeros(len(rows)), np.ones(len(rows))
    share = ((excess[rows] > 0) @ counts) / counts.sum() / 2
    for _ in range(60):
        if len(rows) == 0:
            break
        ratios = excess[rows]
        ratios /= 1 + share[:, None] * ratios
        slope = ratios @ counts
        step = slope / ((ratios * ratios) @ counts)
        low, high = np.where(slope > 0, share, low), np.where(slope > 0, high, share)
        share = np.where((low <= share + step) & (share + step < high), share + step, (low + high) / 2)
        going = (slope * step > 1e-6) | (share == (low + high) / 2)
        shares[rows] = share
        rows, share, low, high = rows[going], share[going], low[going], high[going]
    return np.log1p(shares[:, None] * excess) @ counts, shares


def _profile_block(sample: Sample, onsets: Floats, max_shape: float, halvings: int) -> Profile:
    since = sample.ends - onsets[:, None]
    past, failures, everyone = since > 0, len(sample.ages), np.arange(len(onsets))
    logs = np.log(np.where(past, since, 1))
    weights = np.divide(sample.exposure(), since, out=np.zeros_like(since), where=past)[:, :failures]

    def attempt(log_shapes: Floats) -> Floats:
        """The gain, log-shape and share at each onset's best row of ``log_shapes``."""
        shapes = np.exp(log_shapes)[..., None]
        powers = np.exp(shapes * logs) * past
        ratios = powers[..., :failures] * weights * (shapes / (powers @ sample.signs)[..., None])
        gains, shares = _best_shares(ratios.reshape(-1, failures) - 1, sample.counts.astype(float))
        found = np.array([gains, log_shapes.ravel(), shares]).reshape(3, *log_shapes.shape)
        return found[:, found[0].argmax(axis=0), everyone]

    grid, step = np.linspace(0, np.log(max_shape), _FIRST_SHAPES, retstep=True)
    best = attempt(np.repeat(grid[:, None], len(onsets), axis=1))
    for _ in range(halvings):
        step /= 2
        rival = attempt(np.clip(best[1] + np.array([[-step], [step]]), 0, grid[-1]))
        best = np.where(rival[0] > best[0], rival, best)
    return Profile(onsets, best[0], np.exp(best[1]), best[2])


def profile_at(sample: Sample, onsets: Floats, max_shape: float, halvings: int) -> Profile:
    blocks = np.array_split(onsets, min(len(onsets), len(onsets) * len(sample.ends) // _CELLS_AT_ONCE + 1))
    return Profile(*np.hstack([_profile_block(sample, block, max_shape, halvings) for block in blocks]))


def _candidates(sample: Sample, low: float, high: float, number: int) -> Floats:
    """Onsets spread evenly over age, and others spread evenly over the failures."""
    peaks = sample.ages * _JUST_BEFORE
    peaks = peaks[(low <= peaks) & (peaks <= high)]
    if len(peaks) > number:
        peaks = peaks[np.linspace(0, len(peaks) - 1, number).round().astype(int)]
    return np.union1d(peaks, np.linspace(low, high, max(number // 2, 8)))


def search(sample: Sample, constraints: Constraints, effort: Effort) -> Profile:
    """The profile over every onset allowed, most closely spaced around its highest peaks."""
    onsets = _candidates(sample, 0.0, constraints.latest_onset(sample), effort.onsets)
    profile = profile_at(sample, onsets, constraints.max_shape, effort.halvings)
    for _ in range(effort.zooms):
        onsets, walled = profile.onsets, np.r_[-np.inf, profile.gains, -np.inf]
        peaks = np.flatnonzero((profile.gains >= walled[:-2]) & (profile.gains > walled[2:]))
        peaks = peaks[np.argsort(-profile.gains[peaks])][:4]
        brackets = [
            (onsets[max(peak - 1, 0)], onsets[min(peak + 1, len(onsets) - 1)])
            for peak in peaks[profile.gains[peaks] > profile.gains.max() - 2]
        ]
        closer = np.setdiff1d(np.concatenate([_candidates(sample, *ends, 12) for ends in brackets]), onsets)
        merged = np.hstack([profile, profile_at(sample, closer, constraints.max_shape, effort.halvings)])
        profile = Profile(*merged[:, np.argsort(merged[0])])
    return profile


def gain_at(sample: Sample, onset: float, constraints: Constraints, effort: Effort) -> float:
    """The gain at one onset, given in the data's unit."""
    onsets = np.array([onset / sample.unit])
    return float(profile_at(sample, onsets, constraints.max_shape, effort.halvings).gains[0])
