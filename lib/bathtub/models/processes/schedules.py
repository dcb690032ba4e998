"""When simulated units are read."""

import numpy as np

from bathtub.arguments import Floats, require_choice, require_count, require_positive

SCHEDULES = ("periodic", "exponential", "gamma", "normal")
# As a share of the mean step. A shorter one could vanish when added to the time so far.
SHORTEST_STEP = 1e-9


def draw_steps(
    n_paths: int,
    n_readings: int,
    *,
    step: float,
    schedule: str,
    spread: float,
    shared: bool,
    rng: np.random.Generator,
    studies: int = 1,
) -> Floats:
    """The times between readings, indexed by study, path and reading. See ``Process.simulate``."""
    require_choice("schedule", schedule, SCHEDULES)
    step, spread = require_positive("step", step), require_positive("spread", spread)
    full = (studies, require_count("n_paths", n_paths), require_count("n_readings", n_readings))
    size = (studies, 1 if shared else full[1], full[2])
    if schedule == "periodic":
        steps = rng.uniform(0.01, 1, (*size[:2], 1))
        steps[:, 0] = 1
    elif schedule == "exponential":
        steps = rng.exponential(size=size)
    elif schedule == "gamma":
        steps = rng.gamma(spread**-2, spread**2, size)
    else:
        steps = rng.normal(1, spread, size)
        while (backwards := steps <= 0).any():
            steps[backwards] = rng.normal(1, spread, backwards.sum())
    return np.broadcast_to(step * np.maximum(steps, SHORTEST_STEP), full)
