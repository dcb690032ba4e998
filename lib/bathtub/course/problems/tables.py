"""The statistical tables. A problem looks its values up here, so a paper knows which tables to carry."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from scipy import special

from bathtub.course.problems.blanks import table

LARGEST_Z = 3.49
NORMAL_PROBABILITIES = (0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999)
CHI_SQUARE_PROBABILITIES = (0.01, 0.025, 0.05, 0.1, 0.2, 0.5, 0.8, 0.9, 0.95, 0.975, 0.99)
T_PROBABILITIES = (0.8, 0.9, 0.95, 0.975, 0.99, 0.995)
DEGREES = (*range(1, 31), *range(32, 52, 2), 60)
HUNDREDTHS = [f".0{digit}" for digit in range(10)]


def _chi_square(probability: float, degrees: int) -> float:
    return float(special.chdtri(degrees, 1 - probability))


def _normal_cdf() -> str:
    rows = [
        [f"{tenth / 10:.1f}", *(f"{special.ndtr(tenth / 10 + digit / 100):.4f}" for digit in range(10))]
        for tenth in range(35)
    ]
    note = r"The entry is $\Phi(z)$, where $z$ is the row plus the column. $\Phi(-z) = 1 - \Phi(z)$."
    return f"{note}\n\n{table(['$z$', *HUNDREDTHS], *rows)}"


def _normal_quantiles() -> str:
    quantiles = [f"{special.ndtri(probability):.3f}" for probability in NORMAL_PROBABILITIES]
    note = r"The entry is the $z$ for which $\Phi(z) = p$. For $1 - p$, change its sign."
    return f"{note}\n\n{table(['$p$', *NORMAL_PROBABILITIES], ['$z$', *quantiles])}"


def _chi_square_quantiles() -> str:
    def entry(value: float) -> str:
        return f"{value:.2f}" if value >= 10 else f"{value:.3f}" if value >= 0.01 else f"{value:.5f}"

    rows = [[df, *(entry(_chi_square(p, df)) for p in CHI_SQUARE_PROBABILITIES)] for df in DEGREES]
    note = (
        r"The entry is $\chi^2_k(p)$, which has the column's probability $p$ *below* it. "
        "The row is the degrees of freedom, $k$."
    )
    return f"{note}\n\n{table(['df', *CHI_SQUARE_PROBABILITIES], *rows)}"


def _t_quantiles() -> str:
    rows = [[df, *(f"{special.stdtrit(df, p):.3f}" for p in T_PROBABILITIES)] for df in DEGREES]
    note = "The entry has the column's probability *below* it. The row is the degrees of freedom."
    return f"{note}\n\n{table(['df', *T_PROBABILITIES], *rows)}"


def _gamma_function() -> str:
    rows = [
        [f"{tenth / 10:.1f}", *(f"{math.gamma(tenth / 10 + digit / 100):.4f}" for digit in range(10))]
        for tenth in range(10, 20)
    ]
    note = r"The entry is $\Gamma(x)$, where $x$ is the row plus the column. $\Gamma(x + 1) = x\,\Gamma(x)$."
    return f"{note}\n\n{table(['$x$', *HUNDREDTHS], *rows)}"


NORMAL_CDF, NORMAL = (
    "The standard normal distribution function",
    "Quantiles of the standard normal distribution",
)
CHI_SQUARE, T = "Quantiles of the chi-square distribution", "Quantiles of Student's t distribution"
GAMMA = "The gamma function"
TABLES: dict[str, Callable[[], str]] = {
    NORMAL_CDF: _normal_cdf,
    NORMAL: _normal_quantiles,
    CHI_SQUARE: _chi_square_quantiles,
    T: _t_quantiles,
    GAMMA: _gamma_function,
}


class NotInTable(Exception):
    """A student could not look this value up."""


@dataclass
class Tables:
    """Gives a value only if a student can find it in a table, and records which tables were opened."""

    opened: set[str] = field(default_factory=set)

    def _open(self, title: str, holds_it: bool, asked: object) -> None:
        if not holds_it:
            raise NotInTable(f"'{title}' has no entry for {asked}")
        self.opened.add(title)

    def normal_cdf(self, z: float) -> float:
        self._open(NORMAL_CDF, abs(z) <= LARGEST_Z, z)
        return float(special.ndtr(z))

    def normal(self, probability: float) -> float:
        upper = round(max(probability, 1 - probability), 9)
        self._open(NORMAL, upper in NORMAL_PROBABILITIES, probability)
        return float(special.ndtri(probability))

    def chi_square(self, probability: float, degrees: int) -> float:
        holds_it = round(probability, 9) in CHI_SQUARE_PROBABILITIES and degrees in DEGREES
        self._open(CHI_SQUARE, holds_it, (probability, degrees))
        return _chi_square(probability, degrees)

    def t(self, probability: float, degrees: int) -> float:
        self._open(T, round(probability, 9) in T_PROBABILITIES and degrees in DEGREES, (probability, degrees))
        return float(special.stdtrit(degrees, probability))

    def gamma(self, x: float) -> float:
        self._open(GAMMA, 0 < x < 10, x)
        return math.gamma(x)
