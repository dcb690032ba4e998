"""Maximum likelihood for the exponential, Weibull, normal and lognormal laws, under any censoring.

To read it, follow one fit: ``existence`` asks whether there is a maximum, ``surface`` sorts the records
into ``terms``, ``newton`` climbs, and ``single`` reports. Intervals are in ``targets``, ``intervals``,
``profile`` and ``schemes``. Arrays have one row per sample, so the same code fits one sample or thousands.
"""

from bathtub.inference.likelihood.many import Fits, fit_many
from bathtub.inference.likelihood.single import Fit, fit, loglikelihood

__all__ = ["Fit", "Fits", "fit", "fit_many", "loglikelihood"]
