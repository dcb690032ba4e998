"""Wiener process, gamma process, or a straight line for each unit?"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bathtub.display import Formatted, Result, Table
from bathtub.errors import DataError, NoEstimateError
from bathtub.inference.degradation.fitting import fit_gamma_process, fit_wiener
from bathtub.inference.degradation.general_path.fitting import fit_general_path, increments_loglik
from bathtub.inference.degradation.result import ProcessFit
from bathtub.records.paths import Paths, require_paths

CANDIDATES: dict[str, Callable[[Paths], ProcessFit]] = {
    "Wiener": fit_wiener,
    "Gamma": fit_gamma_process,
    "power-law Gamma": partial(fit_gamma_process, power=None),
}
GENERAL_PATH = "general path"


@dataclass(frozen=True, repr=False)
class ProcessComparison(Result):
    """``fits`` by name, from the lowest AIC to the highest. ``notes`` says why any candidate is missing.

    ``logliks`` and ``aics`` are those of the increments, on which the ranking rests. A general path fit's own
    ``loglik`` may differ from its entry here, since it also describes each unit's first reading.
    """

    fits: Mapping[str, Any]
    notes: tuple[str, ...]
    logliks: Mapping[str, float] = field(default_factory=dict)
    aics: Mapping[str, float] = field(default_factory=dict)

    @property
    def best(self) -> Any:
        """The fit with the lowest AIC. It may still fail its own ``check()``."""
        return next(iter(self.fits.values()))

    @property
    def time_unit(self) -> str:
        """That of the readings."""
        return self.best.time_unit

    def _table(self) -> Table:
        lowest = min(self.aics.values())
        rows = [
            [
                name,
                Formatted(self.logliks[name], f"{self.logliks[name]:,.2f}"),
                Formatted(self.aics[name] - lowest, f"{self.aics[name] - lowest:,.2f}"),
                ", ".join(fit.check().failed) or "none",
            ]
            for name, fit in self.fits.items()
        ]
        header = ["process", "log-likelihood", "AIC above best", "checks failed"]
        return Table("Degradation processes compared", header, rows, self.notes)


def compare_processes(paths: Paths, *, general_path: bool = False) -> ProcessComparison:
    """Fit the Wiener, gamma and power-law gamma processes to the same increments, and rank them by AIC.

    With ``general_path=True``, the model of ``fit_general_path`` is ranked too, by the likelihood of those
    same increments.

    Log-likelihoods are comparable only on one scale: not between ``paths`` and ``paths.transformed(...)``.

    >>> list(bt.compare_processes(bt.datasets.load("alloy_a_cracks")).fits)
    ['power-law Gamma', 'Gamma', 'Wiener']
    """
    require_paths(paths)
    fits: dict[str, Any] = {}
    logliks, aics = {}, {}
    reasons: dict[str, str] = {}
    for name in [*CANDIDATES, GENERAL_PATH] if general_path else CANDIDATES:
        try:
            if name == GENERAL_PATH:
                fit: Any = fit_general_path(paths)
                loglik, n_parameters = increments_loglik(fit)
            else:
                fit = CANDIDATES[name](paths)
                loglik, n_parameters = fit.loglik, len(fit.parameters)
        except (DataError, NoEstimateError) as refusal:
            reasons.setdefault(str(refusal), name)
        else:
            fits[name], logliks[name], aics[name] = fit, loglik, 2 * n_parameters - 2 * loglik
    if not fits:
        raise NoEstimateError(next(iter(reasons)))
    ranked = {name: fits[name] for name in sorted(fits, key=aics.__getitem__)}
    notes = tuple(f"No {name} fit. {reason}" for reason, name in reasons.items())
    return ProcessComparison(ranked, notes, logliks, aics)
