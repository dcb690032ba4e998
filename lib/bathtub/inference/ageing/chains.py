"""Checks on Markov chains. Each takes an array with a row per chain, and works on the draws' ranks."""

import numpy as np
from scipy import special

from bathtub.arguments import Floats


def _halves(draws: Floats) -> Floats:
    """Normal scores of the ranks, to tame long tails, with each chain cut in two, to expose a drift."""
    _, group, sizes = np.unique(draws, return_inverse=True, return_counts=True)
    scores = special.ndtri((sizes.cumsum() - sizes / 2) / draws.size)[group].reshape(draws.shape)
    half = draws.shape[1] // 2
    return np.vstack([scores[:, :half], scores[:, -half:]])


def _variances(halves: Floats) -> tuple[float, float]:
    """The variance within a chain, and the estimate of the posterior's that allows for their disagreement."""
    return float(halves.var(axis=1, ddof=1).mean()), float(
        halves.var(axis=1).mean() + halves.mean(axis=1).var(ddof=1)
    )


def r_hat(draws: Floats) -> float:
    """The spread of all the draws over the spread within a half-chain: 1 when the chains agree."""
    if np.ptp(draws) == 0:
        return 1.0
    within, overall = _variances(_halves(draws))
    return float(np.sqrt(overall / within)) if within > 1e-12 else np.inf


def effective_size(draws: Floats) -> float:
    """How many independent draws would be as precise: their number over 1 + 2 Σ autocorrelations."""
    if np.ptp(draws) == 0:
        return float(draws.size)
    halves = _halves(draws)
    (within, overall), length = _variances(halves), halves.shape[1]
    spectrum = np.abs(np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length)) ** 2
    covariances = np.fft.irfft(spectrum)[:, : length - length % 2].mean(axis=0) / length
    pairs = (1 - (within - covariances) / overall).reshape(-1, 2).sum(axis=1)
    # Sums of neighbouring autocorrelations are positive and falling until noise takes over.
    trusted = np.minimum.accumulate(np.maximum(pairs, 0))
    return float(halves.size / max(2 * trusted.sum() - 1, 1))
