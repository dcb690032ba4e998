"""Repairable systems: CPU time for a million failures, the fit beside surpyval's, and coverage.

Run: python benchmarks/repairs.py speed | surpyval | coverage
"""

import resource
import sys
import time

import numpy as np

import bathtub as bt

TRUTH = bt.PowerLawProcess(shape=2, scale=100)


def fleet(n_systems, n_failures, late=0.0):
    """Each system has its own end, so that no two windows can be merged."""
    rng = np.random.default_rng(22)
    ends = rng.uniform(0.5, 1, n_systems)
    starts = ends * rng.uniform(0, late, n_systems)
    stretch = np.sqrt(n_failures / TRUTH.failures_between(starts, ends).sum())
    return TRUTH.simulate(n_systems, start=stretch * starts, until=stretch * ends, rng=rng)


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def speed():
    for n_systems in (1, 1000, 100_000):
        data = fleet(n_systems, 1e6, late=0.5)
        analyses = (bt.mean_cumulative_function, bt.trend_test, bt.fit_power_law)
        seconds = {analysis.__name__: timed(analysis, data)[1] for analysis in analyses}
        fit = bt.fit_power_law(data)
        seconds |= {"its table": timed(repr, fit)[1], "its check": timed(fit.check)[1]}
        print(
            f"{n_systems:,} systems:", ", ".join(f"{name} {value:.2f} s" for name, value in seconds.items())
        )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


def surpyval():
    """The best of three runs. Our fit always includes the covariance; surpyval's is quickest from arrays."""
    from surpyval.recurrent import CrowAMSAA

    for n_systems, n_failures in [(1, 100), (10, 1000), (1000, 1e5), (10_000, 1e6)]:
        data = fleet(n_systems, n_failures)
        ages, systems = np.r_[data.ages, data.end], np.r_[data.system, np.arange(n_systems)]
        censored = np.r_[np.zeros(len(data.ages), int), np.ones(n_systems, int)]
        runs = {
            "ours from Histories": lambda data, *_: bt.fit_power_law(data),
            "ours from arrays": lambda data, *_: bt.fit_power_law(
                bt.Histories.from_events(data.system, data.ages, end=dict(enumerate(data.end)))
            ),
            "ours from Lifetimes": lambda _, ages, systems, censored: bt.fit_power_law(
                bt.Lifetimes.right_censored(ages, censored == 0, covariates={"unit": systems})
            ),
            "surpyval": lambda _, *columns: CrowAMSAA.fit(*columns),
            "surpyval with covariance": lambda _, *columns: CrowAMSAA.fit(*columns).covariance(),
        }
        print(f"{n_systems:,} systems, {data.n_failures:,} failures")
        for name, run in runs.items():
            seconds = min(timed(run, data, ages, systems, censored)[1] for _ in range(3))
            print(f"  {name}: {1000 * seconds:.1f} ms")
        ours, theirs = bt.fit_power_law(data).model, CrowAMSAA.fit(ages, systems, censored).params
        print(f"  estimates differ by {np.abs(theirs / [ours.scale, ours.shape] - 1).max():.0e}")


def coverage(repeats=500):
    rng = np.random.default_rng(22)
    designs = {
        "one system, 9 failures": ([0], [300]),
        "five systems, 26 failures": ([0] * 5, [100, 150, 200, 250, 350]),
        "five late starts, 38 failures": ([50, 100, 200, 300, 400], [200, 250, 350, 450, 500]),
    }
    for name, (starts, ends) in designs.items():
        ends, found = np.array(ends), []
        for _ in range(repeats):
            data = TRUTH.simulate(len(ends), start=starts, until=ends, rng=rng)
            if data.n_failures < 3:
                continue
            fit = bt.fit_power_law(data)
            future = rng.poisson(TRUTH.failures_between(ends, ends + 200).sum())
            pairs = [
                (fit.interval("shape", 0.9), TRUTH.shape),
                (fit.interval("current_mtbf", 0.9), TRUTH.mtbf(ends.max())),
                (fit.forecast(200).interval(0.9), future),
            ]
            passed = not fit.check(alpha=0.1, n_simulations=99, rng=rng).rejected
            found.append([*(low <= truth <= high for (low, high), truth in pairs), passed])
        print(f"{name}: shape, MTBF, future count, test of fit passed:", np.mean(found, axis=0).round(3))


if __name__ == "__main__":
    {"speed": speed, "surpyval": surpyval, "coverage": coverage}[sys.argv[1]]()
