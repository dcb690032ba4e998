"""A unit's remaining useful life, averaged over the plausible values of the parameters."""

import numpy as np
from scipy import special

from bathtub.arguments import Floats
from bathtub.errors import DataError
from bathtub.inference.core.optimise import Maximum
from bathtub.inference.degradation.general_path.problem import PathProblem
from bathtub.models.processes.general_path import GeneralPath
from bathtub.models.processes.general_path.lines import Lines
from bathtub.models.processes.general_path.passage import LinePassage
from bathtub.models.processes.general_path.sums import UnitSums

DRAWS = 1024
# With more units than this, the posterior is as good as normal.
MOST_UNITS_WEIGHED = 300
# A new unit is unlike the study's if its line is this many times less likely than the mean line.
UNLIKE = 1e5
FAR_FROM_LINE = 4  # the root mean square distance, in the gauge's standard deviations


@np.errstate(all="ignore")
def plausible_points(maximum: Maximum) -> tuple[Floats, Floats]:
    """Points and their log-weights, for the posterior under a prior that is flat in the coordinates.

    With a perfect gauge that prior gives Student's exact prediction interval. This is importance sampling
    from a t distribution, adapted twice. The draws are a fixed Sobol sequence, so that a prediction repeats.
    """
    from scipy.stats import qmc

    problem: PathProblem = maximum.problem  # type: ignore[assignment]
    size, n_units = len(maximum.point), problem.readings.n_units
    uniform = qmc.Sobol(size + 1, scramble=False).random(DRAWS) + 0.5 / DRAWS
    normal = special.ndtri(uniform[:, :size])
    if n_units > MOST_UNITS_WEIGHED:
        return maximum.point + normal @ maximum.axes.T, np.zeros(DRAWS)
    freedom = np.clip(n_units - 1, 2, 8)
    draws = normal / np.sqrt(special.chdtri(freedom, uniform[:, size:]) / freedom)
    log_density = -(freedom + size) / 2 * np.log1p(np.sum(draws**2, axis=1) / freedom)
    errors = np.sqrt(maximum.covariance.diagonal())
    centre, axes = maximum.point, maximum.axes / np.maximum(errors, 1)[:, None]
    for _ in range(3):
        points = centre + draws @ axes.T
        inside = (points[:, problem.spreads] >= 0).all(axis=1)
        log_weights = np.where(inside, problem.logliks(points) - log_density, -np.inf)
        weights = special.softmax(log_weights)
        centre = weights @ points
        scatter = (points - centre).T * weights @ (points - centre)
        axes = np.linalg.cholesky(0.8 * scatter + 0.2 * axes @ axes.T)
    return points[weights > 1e-9], log_weights[weights > 1e-9]


@np.errstate(all="ignore")
def unlike_the_study(fleet: Lines, sd_error: Floats, log_weights: Floats, sums: UnitSums) -> str:
    """The model would explain any readings, however absurd, as a rare unit or a rare error of the gauge."""
    own = sums._replace(residual_squares=0 * sums.residual_squares)
    typical = own._replace(y_mean=fleet.start + fleet.slope * sums.x_mean, slope=fleet.slope)
    found, usual = (
        special.logsumexp(np.nan_to_num(log_weights + fleet.given(line, sd_error)[0], nan=-np.inf))
        for line in (own, typical)
    )
    if usual - found > np.log(UNLIKE):
        return "The unit's readings lie far outside the range of the study's. Check them before you use this."
    return ""


def remaining_life(
    model: GeneralPath, threshold: float, name: str, age: float, lines: Lines, log_weights: Floats
) -> LinePassage:
    """``lines`` is the distribution of the unit's line, given its readings, under each of the points."""
    direction, level = model._towards(threshold)
    lines = lines.facing(direction)
    reached = lines.reached(level, model._time.apply(age))
    usable = np.isfinite(log_weights + reached)
    if not usable.any():
        raise DataError(f"The readings of {name} are impossible under this fit. Check their unit and scale.")
    weights = special.softmax(log_weights[usable])
    already = float(reached[usable] @ weights)
    if already > 0.5:
        raise DataError(
            f"By its latest reading, at age {age:g}, {name} has already reached the threshold of "
            f"{threshold:g}, with probability {already:.2f}. It has no remaining life to predict."
        )
    description = f"Remaining life of {name} from age {age:g} to the threshold of {threshold:g}"
    return LinePassage(lines[usable], weights, level, model._time, description, age, already)


def caution(model: GeneralPath, sums: UnitSums) -> str:
    """Whether one unit's readings are far from the best line that the model can give them."""
    _, line = model._lines.given(sums, model.sd_error)
    squares = sums.residual_squares + sums.x_squares * (sums.slope - line.slope) ** 2
    squares = squares + sums.count * (sums.y_mean - line.start - line.slope * sums.x_mean) ** 2
    if squares[0] <= sums.count[0] * (FAR_FROM_LINE * model.sd_error) ** 2:
        return ""
    return "The unit's readings lie far from any line that the fit allows. Check them before you use this."
