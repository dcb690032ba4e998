"""Adaptive Clenshaw–Curtis quadrature of many one-peaked functions at once, in logarithms.

SciPy's ``dblquad`` takes seconds for one such integral, can step over a narrow peak, and leaves no running
integral from which to read quantiles.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from bathtub.arguments import Floats, Ints

# The nodes include a panel's two ends, so a peak near an edge is seen from both sides.
NODES = chebyshev.chebpts2(13)
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, len(NODES) - 1))
TO_RUNNING_INTEGRAL = chebyshev.chebint(TO_COEFFICIENTS, lbnd=-1)
WEIGHTS = TO_RUNNING_INTEGRAL.sum(axis=0)
# This bounds the last two coefficients of the interpolant. The integral's own error is far smaller.
TOLERANCE = 2e-5
MOST_HALVINGS = 45
MOST_PANELS = 150

# (owner of each panel, nodes [panel, node]) -> logarithms [integrand, panel, node]
LogIntegrands = Callable[[Ints, Floats], Floats]


def nodes_between(left: Floats, right: Floats) -> Floats:
    return left[:, None] + (right - left)[:, None] * (NODES + 1) / 2


@dataclass(frozen=True)
class Panels:
    """Pieces of the line. Each belongs to one ``owner``, and holds the logarithms of a few integrands."""

    owner: Ints
    left: Floats
    right: Floats
    logs: Floats

    @property
    def nodes(self) -> Floats:
        return nodes_between(self.left, self.right)

    @property
    def half_width(self) -> Floats:
        return (self.right - self.left) / 2

    @cached_property
    def _scaled(self) -> tuple[Floats, Floats, Floats]:
        """Each owner's highest logarithm, the values relative to it, and the owner's integral of those."""
        peak = np.full((len(self.logs), self.owner.max() + 1), -np.inf)
        for highest, logs in zip(peak, self.logs, strict=True):
            np.maximum.at(highest, self.owner, logs.max(axis=1))
        values = np.exp(self.logs - peak[:, self.owner, None]) * self.half_width[:, None]
        return peak, values, np.array([np.bincount(self.owner, areas) for areas in values @ WEIGHTS])

    @property
    def log_integrals(self) -> Floats:
        """By integrand and owner."""
        peak, _, total = self._scaled
        return peak + np.log(total)

    @property
    def shares(self) -> Floats:
        """The nodes' values, scaled so that ``shares @ WEIGHTS`` is each panel's part of its owner's."""
        _, values, total = self._scaled
        return values / total[:, self.owner, None]


def integrate(log_integrands: LogIntegrands, edges: Floats, n_owners: int = 1) -> Panels:
    """Start each owner from ``edges``, and halve panels until a polynomial describes each of them."""
    owner = np.repeat(np.arange(n_owners), len(edges) - 1)
    left, right = np.tile(edges[:-1], n_owners), np.tile(edges[1:], n_owners)
    panels = Panels(owner, left, right, log_integrands(owner, nodes_between(left, right)))
    for _ in range(MOST_HALVINGS):
        error = np.abs(panels.shares @ TO_COEFFICIENTS[-2:].T).sum(axis=2).max(axis=0)
        rough = (error > TOLERANCE) & (np.bincount(panels.owner) < MOST_PANELS)[panels.owner]
        if not rough.any():
            break
        middle = (panels.left + panels.half_width)[rough]
        owner = np.tile(panels.owner[rough], 2)
        left, right = np.r_[panels.left[rough], middle], np.r_[middle, panels.right[rough]]
        logs = log_integrands(owner, nodes_between(left, right))
        panels = Panels(
            np.r_[panels.owner[~rough], owner],
            np.r_[panels.left[~rough], left],
            np.r_[panels.right[~rough], right],
            np.concatenate([panels.logs[:, ~rough], logs], axis=1),
        )
    return panels


def area_below(panels: Panels, shares: Floats, limit: Floats) -> float:
    """The integral of ``shares`` up to ``limit``, which may differ from panel to panel."""
    place = (limit - panels.left) / panels.half_width - 1
    cut = np.abs(place) < 1
    running = (
        np.cos(np.arccos(place[cut])[:, None] * np.arange(len(TO_RUNNING_INTEGRAL))) @ TO_RUNNING_INTEGRAL
    )
    return float((shares @ WEIGHTS)[place >= 1].sum() + (running * shares[cut]).sum())
