"""``bt.systems`` at scale, and how often its confidence limits hold (Linux or macOS).

``python benchmarks/systems.py`` or ``python benchmarks/systems.py coverage [STUDIES]``.
"""

import sys
import time

import numpy as np
from reading import peak_megabytes

import bathtub as bt
from bathtub.systems import k_out_of_n, series

MOST_SECONDS, MOST_MEGABYTES = 5, 500


def speed() -> None:
    start, ages = time.process_time(), np.linspace(0, 2000, 1000)
    system = k_out_of_n(50, [bt.Weibull(1 + i / 50, 1000 + i) for i in range(100)])
    system.sf(ages), system.hazard(ages), system.mean(), system.b_life(10), system.importance(800)
    system.rvs(10_000, rng=1)
    seconds, megabytes = time.process_time() - start, peak_megabytes()
    print(f"50 out of 100: {seconds:.1f} s of CPU, {megabytes:.0f} MB in the whole process")
    sys.exit(seconds > MOST_SECONDS or megabytes > MOST_MEGABYTES)


def coverage(studies: int) -> None:
    """Two out of three fans, in series with a motor. Each study has about 12 and 10 failures."""
    fan, motor, rng = bt.Weibull(1.5, 1000), bt.Exponential(1e-4), np.random.default_rng(1)
    truth = series(k_out_of_n(2, [fan] * 3), motor).sf(300)
    held: dict[str, list[bool]] = {"wald": [], "profile": []}
    for _ in range(studies):
        fans = bt.fit(fan.simulate(70, until=330, rng=rng), bt.Weibull)
        motors = bt.fit(motor.simulate(50, until=2200, rng=rng), bt.Exponential)
        system = series(k_out_of_n(2, [fans] * 3), motors)
        for method, record in held.items():
            low, high = system.reliability_interval(300, method=method)
            record.append(low <= truth <= high)
    for method, record in held.items():
        print(f"{method}: the 95% interval held in {np.mean(record):.1%} of {studies:,} studies")


if __name__ == "__main__":
    if sys.argv[1:2] == ["coverage"]:
        coverage(int(sys.argv[2]) if sys.argv[2:] else 400)
    else:
        speed()
