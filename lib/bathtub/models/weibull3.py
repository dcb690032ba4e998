"""The Weibull law with a failure-free period."""

from dataclasses import asdict, dataclass

from bathtub.arguments import Floats, require_finite, require_positive
from bathtub.models.families import Weibull
from bathtub.models.law import Law


@dataclass(frozen=True, repr=False)
class Weibull3(Law):
    """No failure before the age ``location``, and then R(t) = exp(−((t − location) / scale)^shape).

    >>> law = bt.Weibull3(shape=2, scale=1000, location=500)
    >>> law.sf(500), round(law.cdf(1500), 3)
    (1.0, 0.632)
    """

    shape: float
    scale: float
    location: float

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            check = require_finite if name == "location" else require_positive
            object.__setattr__(self, name, check(name, value))
        if self.location < 0:
            raise ValueError(f"location is an age, and cannot be {self.location:g}.")

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters by name."""
        return asdict(self)

    @property
    def _afterwards(self) -> Weibull:
        return Weibull(self.shape, self.scale)

    def __repr__(self) -> str:
        return f"Weibull3(shape={self.shape:.6g}, scale={self.scale:.6g}, location={self.location:.6g})"

    def _logsf(self, t: Floats) -> Floats:
        return self._afterwards._logsf(t - self.location)

    def _logpdf(self, t: Floats) -> Floats:
        return self._afterwards._logpdf(t - self.location)

    def _hazard(self, t: Floats) -> Floats:
        return self._afterwards._hazard(t - self.location)

    def _ppf(self, p: Floats) -> Floats:
        return self.location + self._afterwards._ppf(p)

    def mean(self) -> float:
        return self.location + self._afterwards.mean()

    def std(self) -> float:
        return self._afterwards.std()
