"""The general path model: the coverage of its intervals, the report's choice of model, and its speed.

python benchmarks/wear.py coverage [STUDIES [DESIGN ...]]
python benchmarks/wear.py choice [STUDIES]
python benchmarks/wear.py speed          # needs statsmodels
"""

import resource
import sys
import time
import warnings
from dataclasses import replace

import numpy as np
from scipy import special

import bathtub as bt

HOURS = np.arange(0, 4001, 250.0)
# Units, threshold, median slope, its scatter, lognormal or not, mean and sd of the start, and gauge error.
DESIGNS = {
    "noisy": (15, 8, 0.001, 0.25, True, 0, 0, 0.15),
    "five-units": (5, 8, 0.001, 0.25, True, 0, 0, 0.15),
    "normal": (15, 8, 0.001, 0.25, False, 0, 0, 0.15),
    "falling": (15, 92, -0.001, 0.25, True, 100, 0.5, 0.15),
    "very-noisy": (15, 8, 0.001, 0.5, True, 0, 0, 1.5),
    "alike": (15, 8, 0.001, 0.0, True, 0, 0, 0.15),
}


def study(design, n_units, rng):
    """Readings and true lives, simulated without the library's model."""
    _, threshold, median, scatter, lognormal, start, sd_start, error = design
    z = rng.standard_normal(n_units)
    slopes = median * (np.exp(scatter * z) if lognormal else 1 + scatter * z)
    starts = rng.normal(start, sd_start, n_units)
    levels = starts[:, None] + slopes[:, None] * HOURS + rng.normal(0, error, (n_units, len(HOURS)))
    names = np.arange(n_units).repeat(len(HOURS))
    paths = bt.Paths.from_readings(names, np.tile(HOURS, n_units), levels.ravel().round(2))
    lives = (threshold - starts) / slopes
    return paths, np.where(lives > 0, lives, np.inf)


def true_b10(design):
    _, threshold, median, scatter, lognormal, start, sd_start, _ = design
    z, w = special.ndtri((np.arange(2000)[:, None] + 0.5) / 2000), special.ndtri((np.arange(200) + 0.5) / 200)
    slopes = median * (np.exp(scatter * z) if lognormal else 1 + scatter * z)
    return np.quantile((threshold - start - sd_start * w) / slopes, 0.1)


def holds(fit, threshold, unit, age, life):
    """Whether the 90% prediction interval holds. A unit that has already failed is not asked about."""
    if life <= age:
        return np.nan
    try:
        low, high = fit.remaining_life(threshold, unit).cdf(life - age) + np.array([-0.05, -0.95])
    except bt.DataError:
        return np.nan
    return low > 0 > high


def coverage(studies=400, *names):
    print("design, B10 held, limits too high, too low, life held: in the study, new at 1,000 h; lognormal")
    for name in names or DESIGNS:
        design, rng, found = DESIGNS[name], np.random.default_rng(24), []
        n_units, threshold, truth = *design[:2], true_b10(design)
        for _ in range(int(studies)):
            paths, lives = study(design, n_units, rng)
            fit = bt.fit_general_path(paths)
            low, high = fit.passage_interval(threshold, 10)
            new, [life] = study(design, 1, rng)
            old = holds(fit, threshold, "0", HOURS[-1], lives[0])
            young = holds(fit, threshold, new[new.time <= 1000], 1000, life)
            found.append([low <= truth <= high, low > truth, high < truth, old, young])
            found[-1].append(fit.model.slopes == "lognormal")
        print(f"{name:12}", *(f"{share:7.1%}" for share in np.nanmean(np.array(found, float), axis=0)))


def choice(studies=200):
    from bathtub.report.wear_model import choose_model

    def rounded(process):
        return lambda rng: process.simulate_at(HOURS, 15, rng=rng).transformed(lambda level: level.round(2))

    def short(process):
        return lambda rng: process.simulate_at(HOURS[::4], 5, rng=rng)

    wiener, gamma = bt.WienerProcess(0.001, 1e-4), bt.GammaProcess(0.029, 14)
    kinds = {"Wiener": rounded(wiener), "gamma": rounded(gamma)}
    kinds |= {"Wiener, 5 x 4": short(wiener), "gamma, 5 x 4": short(gamma)}
    kinds |= {name: lambda rng, d=design: study(d, d[0], rng)[0] for name, design in DESIGNS.items()}
    print("studies that get the general path model")
    for name, simulate in kinds.items():
        rng = np.random.default_rng(24)
        studies_of_kind = (simulate(rng) for _ in range(int(studies)))
        rising = (
            replace(paths, level=-paths.level) if name == "falling" else paths for paths in studies_of_kind
        )
        print(f"{name:14}{np.mean([choose_model(paths).general_path is not None for paths in rising]):7.1%}")


def timed(call, repeats=1):
    seconds = []
    for _ in range(repeats):
        before = time.process_time()
        result = call()
        seconds.append(time.process_time() - before)
    return result, min(seconds)


def speed():
    rng = np.random.default_rng(24)
    for name in ("noisy", "falling"):
        paths, _ = study(DESIGNS[name], 10_000, rng)
        fit, seconds = timed(lambda paths=paths: bt.fit_general_path(paths))
        _, more = timed(lambda fit=fit, name=name: fit.passage_interval(DESIGNS[name][1], 10))
        _, life = timed(lambda fit=fit, name=name: fit.remaining_life(DESIGNS[name][1], "0").interval())
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"10,000 paths, {name}: fit {seconds:.2f} s, B10 {more:.2f} s, a life {life:.2f} s, {peak:.0f} MB"
        )
    from statsmodels.regression.mixed_linear_model import MixedLM

    for n_units in (15, 200, 1000):
        paths, _ = study(DESIGNS["falling"], n_units, rng)
        terms = np.column_stack([np.ones(len(paths)), paths.time / 1000])
        ours, seconds = timed(
            lambda paths=paths: bt.fit_general_path(paths, slopes="normal", start="random"), 3
        )
        with warnings.catch_warnings(action="ignore"):
            theirs, slower = timed(
                lambda paths=paths, terms=terms: MixedLM(paths.level, terms, paths.unit, terms).fit(
                    reml=False
                )
            )
        model, sds = ours.model, np.sqrt(np.diag(theirs.cov_re))
        mine = [model.start, 1000 * model.slope, model.sd_start, 1000 * model.sd_slope, model.sd_error]
        gap = np.abs(np.array(mine) / [*theirs.fe_params, *sds, np.sqrt(theirs.scale)] - 1).max()
        print(
            f"{n_units} paths: {seconds:.4f} s, MixedLM {slower:.3f} s, {slower / seconds:.0f} times; "
            f"estimates differ by {gap:.0e}, and our maximum is higher by {ours.loglik - theirs.llf:.0e}"
        )


if __name__ == "__main__":
    {"coverage": coverage, "choice": choice, "speed": speed}[sys.argv[1]](*sys.argv[2:])
