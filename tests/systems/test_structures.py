"""Systems against reference values, enumeration of every state, and simulation."""

import itertools
import json
import math
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, stats

import bathtub as bt
from bathtub.systems import component, fixed, from_cut_sets, from_path_sets, k_out_of_n, parallel, series
from references import DATA

REFERENCES = json.loads((DATA / "system_references.json").read_text(encoding="utf-8"))
WEAR, STEADY = bt.Weibull(2, 1000), bt.Exponential(1e-3)


def close(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


def as_sets(sets):
    return sorted(map(sorted, sets))


@pytest.mark.parametrize("answer", [item for item in REFERENCES if "importance" in item["values"]])
def test_reference_structures(answer):
    values = answer["values"]
    parts = {name: fixed(reliability=p) for name, p in values["component_reliability"].items()}
    systems = [from_cut_sets(values["minimal_cuts"], parts), from_path_sets(values["minimal_paths"], parts)]
    if "-out-of-" in answer["what"]:
        systems.append(k_out_of_n(int(answer["what"][0]), parts))
    for system in systems:
        assert system.sf(1) == close(values["reliability"])
        assert as_sets(system.minimal_cut_sets()) == values["minimal_cuts"]
        assert as_sets(system.minimal_path_sets()) == as_sets(values["minimal_paths"])
        found = system.importance(1)
        for name, measures in values["importance"].items():
            assert {measure: getattr(found, measure)[name] for measure in measures} == close(measures, 1e-8)


@pytest.mark.parametrize("shape", [1, 2])
def test_the_mean_life_of_a_bridge(shape):
    bridge = from_path_sets(REFERENCES[0]["values"]["minimal_paths"], bt.Weibull(shape, 1))
    assert bridge.mean() == close(REFERENCES[1]["values"][f"shape_{shape}"], 1e-8)


def random_structure(rng, parts, depth):
    """A system, and a plain function that says whether it works, given which components do."""
    if depth == 0:
        name = rng.choice(list(parts))
        return component(name, parts[name]), lambda up: up[name]
    pairs = [random_structure(rng, parts, rng.integers(depth)) for _ in range(rng.integers(2, 6))]
    pairs = list({repr(system): (system, works) for system, works in pairs}.values())
    weights = rng.integers(1, rng.choice([2, 5]), len(pairs))
    k = rng.integers(1, weights.sum() + 1)
    system = k_out_of_n(k, [system for system, _ in pairs], weights=weights)
    return system, lambda up: sum(w * works(up) for w, (_, works) in zip(weights, pairs, strict=True)) >= k


@pytest.mark.parametrize("seed", range(25))
def test_a_random_structure_against_every_state(seed):
    rng = np.random.default_rng(seed)
    parts = {name: bt.Weibull(rng.uniform(0.7, 3), rng.uniform(1, 3)) for name in "abcdefg"}
    system, works = random_structure(rng, parts, 3)
    names = list(system.components)
    states = np.array(list(itertools.product([True, False], repeat=len(names))))
    up = dict(zip(names, states.T, strict=True))
    good = works(up)
    critical = {name: works(up | {name: True}) & np.logical_not(works(up | {name: False})) for name in names}
    for age in (1e-7, 1.0, 5.0):
        chances = np.prod(
            [np.where(up[name], parts[name].sf(age), parts[name].cdf(age)) for name in names], 0
        )
        birnbaum = {name: (chances * critical[name]).sum() for name in names}
        assert [system.sf(age), system.cdf(age)] == close([chances[good].sum(), chances[~good].sum()])
        assert system.importance(age).birnbaum == close(birnbaum)
        assert system.pdf(age) == close(sum(birnbaum[name] * parts[name].pdf(age) for name in names))

    cuts = [{name for name, state in zip(names, row, strict=True) if not state} for row in states[~good]]
    minimal = [cut for cut in cuts if not any(other < cut for other in cuts)]
    assert as_sets(system.minimal_cut_sets()) == as_sets(minimal)
    assert as_sets(system.minimal_cut_sets(2)) == as_sets(cut for cut in minimal if len(cut) <= 2)
    assert from_cut_sets(minimal, parts).cdf(1) == close(system.cdf(1))
    assert from_path_sets(system.minimal_path_sets(), parts).cdf(1) == close(system.cdf(1))
    assert stats.kstest(system.rvs(2000, rng=seed), system.cdf).pvalue > 1e-4


def assert_matches_lives(system, lives):
    assert stats.kstest(lives, system.cdf).pvalue > 1e-3
    assert abs(system.mean() - lives.mean()) < 4 * stats.sem(lives)
    assert system.std() == close(lives.std(), 0.03)
    fractions = np.array([1e-15, 0.1, 0.9])
    assert system.cdf(system.ppf(fractions)) == close(fractions)
    ages = np.linspace(*system.ppf([0.2, 0.7]), 201)
    assert integrate.simpson(system.pdf(ages), x=ages) == close(0.5, 1e-6)


def test_each_kind_against_a_simulation_of_its_own():
    rng = np.random.default_rng(23)
    a, b, c, d, e = lives = 1000 * rng.weibull(2, (5, 20_000))
    assert_matches_lives(series([WEAR] * 5), lives.min(axis=0))
    assert_matches_lives(parallel([WEAR] * 5), lives.max(axis=0))
    assert_matches_lives(k_out_of_n(4, [WEAR] * 5), np.sort(lives, axis=0)[1])
    bridge = np.max([np.min(path, axis=0) for path in ([a, d], [b, e], [a, c, e], [b, c, d])], axis=0)
    assert_matches_lives(from_cut_sets(REFERENCES[0]["values"]["minimal_cuts"], WEAR), bridge)
    own, shock = np.sort(lives[:3], axis=0)[1] / math.sqrt(0.8), d / math.sqrt(0.2)
    voting = k_out_of_n(2, [WEAR] * 3).with_common_cause(0.2)
    assert_matches_lives(voting, np.minimum(own, shock))
    assert stats.kstest(voting.rvs(5000, rng=rng), voting.cdf).pvalue > 1e-3


def test_a_large_system_against_the_binomial_distribution():
    ages = np.array([10, 500, 830, 3000])
    assert k_out_of_n(50, [WEAR] * 100).cdf(ages) == close(stats.binom.sf(50, 100, WEAR.cdf(ages)))
    assert k_out_of_n(50, [WEAR] * 100).sf(ages) == close(stats.binom.sf(49, 100, WEAR.sf(ages)))


def test_tiny_probabilities_keep_their_digits():
    rare = fixed(failure_probability=1e-15)
    system = series(parallel(rare, rare, rare), rare, rare)
    assert system.cdf(0) == close(2e-15)
    assert system.importance(0).birnbaum["unit 1"] == close(1e-30)
    assert parallel(STEADY, STEADY).logsf(1e7) == close(math.log(2) - 1e4)
    assert parallel(STEADY, STEADY).hazard(1e7) == close(1e-3)


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_any_time_scale(scale):
    system = series([bt.Weibull(2, scale)] * 4)
    same = bt.Weibull(2, scale / 2)
    assert [system.mean(), system.b_life(10)] == close([same.mean(), same.b_life(10)])


def test_corners_long_tails_and_both_ends_of_the_age_axis():
    for model in (bt.Weibull3(0.7, 10, 50), bt.DelayedAgeing(1e-3, 500, 2, 100), bt.LogLogistic(1.02, 5)):
        assert series(model).mean() == close(model.mean(), 1e-8)
    assert parallel([bt.LogLogistic(0.8, 1)] * 2).mean() == np.inf
    starts = series(fixed(reliability=0.8), STEADY)
    assert starts.mean() == close(800) and starts.ppf([0.1, 1]).tolist() == [0, np.inf]
    assert starts.sf([-1, 0, np.inf]) == close([1, 0.8, 0]) and np.isnan(starts.sf(np.nan))
    assert parallel(fixed(reliability=0.8), STEADY).mean() == np.inf
    assert starts.pdf(np.ones((2, 3))).shape == starts.rvs((2, 3), rng=1).shape == (2, 3)
    assert starts.sf([]).shape == (0,)


def test_names_are_shared_and_nothing_else_is():
    q = WEAR.cdf(500)
    assert parallel(WEAR, WEAR).cdf(500) == parallel([WEAR] * 2).cdf(500) == close(q**2)
    train = series(component("power", WEAR), WEAR)
    assert parallel(train, train).cdf(500) == close(q + (1 - q) * q**2)
    assert parallel(train, train.duplicate("B")).cdf(500) == close(train.cdf(500) ** 2)
    pair = parallel(WEAR, WEAR).with_common_cause(0.3)
    assert parallel(pair, pair).cdf(500) == close(pair.cdf(500) ** 2)
    assert list(series({"unit 1": WEAR}, pair).components) == ["unit 1", "unit 2", "unit 3", "common cause 1"]
    assert series({"pair": pair}, STEADY).minimal_cut_sets() == [("pair",), ("unit 1",)]


@pytest.mark.parametrize("share", [0, 0.1, 1])
def test_a_common_cause_across_two_trains(share):
    train = series({"pump": WEAR, "valve": STEADY})
    system = parallel(train.duplicate("A"), train.duplicate("B")).with_common_cause(
        share, ["pump A", "pump B"]
    )
    ages = np.array([0.0, 300, 900])
    pump, valve = WEAR.sf(ages), STEADY.sf(ages)
    assert system.sf(ages) == close(pump**share * (1 - (1 - pump ** (1 - share) * valve) ** 2))
    assert system.minimal_cut_sets(1) == [("common cause (pump A, pump B)",)]
    assert 0 < system.hazard(300) < 1 and np.isfinite(system.rvs(10, rng=1)).all()


def test_a_system_is_a_distribution():
    system, same = series([WEAR] * 4), bt.Weibull(2, 500)
    plans = [bt.decisions.age_replacement(m, preventive_cost=1, failure_cost=9) for m in (system, same)]
    assert plans[0].age == close(plans[1].age, 1e-5)
    assert system.given_survival_to(300).mean() == close(same.given_survival_to(300).mean(), 1e-8)
    assert system.simulate(50, until=400, rng=1).n_units == 50
    [line] = bt.plots.distribution(system, "hazard", ax=Figure().subplots()).lines
    assert line.get_ydata() == close(same.hazard(line.get_xdata()))
    assert pickle.loads(pickle.dumps(system)).pdf(100) == system.pdf(100)
    assert "&lt;b&gt;" in component("<b>", WEAR)._repr_html_()


POWER = component("power", WEAR)
TRAIN = series(POWER, {"pump": WEAR})
APART = [[f"a{i}" for i in range(40)], *([f"a{i}", f"b{i}"] for i in range(40))]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: series(), "at least one"),
        (lambda: series([]), "at least one"),
        (lambda: series(0.9, 0.8), "Say which"),
        (lambda: series(WEAR, [WEAR, WEAR]), "in series or in parallel"),
        (lambda: series(bt.Weibull), "the family Weibull"),
        (lambda: series("pump"), "not str"),
        (lambda: parallel([POWER] * 2), "listed twice"),
        (lambda: parallel(TRAIN, TRAIN), "listed twice"),
        (lambda: parallel(TRAIN, {"power": STEADY}), "two different"),
        (lambda: parallel({"A": TRAIN, "B": TRAIN}), "also appears outside"),
        (lambda: parallel(POWER, TRAIN.given_survival_to(5)), "also appears outside"),
        (lambda: parallel(POWER, bt.systems.standby(POWER, WEAR)), "also appears outside"),
        (lambda: component(None, WEAR), "text or a whole number"),
        (lambda: k_out_of_n(3, WEAR, WEAR), "only 2"),
        (lambda: k_out_of_n(0, WEAR), "at least 1"),
        (lambda: k_out_of_n(1, WEAR, weights=[1, 2]), "one weight for each"),
        (lambda: k_out_of_n(1, WEAR, weights=[1.5]), "whole number"),
        (lambda: from_cut_sets(["AB", "C"], WEAR), "not a list"),
        (lambda: from_cut_sets([["A"], []], WEAR), "none can be empty"),
        (lambda: from_cut_sets([[1, 2]], [WEAR, WEAR]), "dict by name"),
        (lambda: from_path_sets([["A", "b"]], {"A": WEAR, "B": WEAR}), "'b' is in a path set"),
        (lambda: fixed(reliability=90), "between 0 and 1"),
        (lambda: fixed(reliability=0.9, failure_probability=0.1), "either"),
        (lambda: TRAIN.with_common_cause(np.nan), "finite"),
        (lambda: TRAIN.with_common_cause(0.1, ["pump", "fan"]), "'fan' is not a component"),
        (lambda: parallel(WEAR, STEADY).with_common_cause(0.1), "like units"),
        (lambda: parallel(POWER, WEAR).with_common_cause(0.1), "names to all"),
        (lambda: TRAIN.importance(-1), "negative"),
        (lambda: series(itertools.repeat(WEAR, 10**9)), "limited to 2,000"),
        (lambda: from_cut_sets(APART, WEAR), "too large"),
        (lambda: k_out_of_n(15, [WEAR] * 30).minimal_cut_sets(), "too many"),
        (lambda: bt.plots.block_diagram(series([WEAR] * 101)), "limited to 100"),
        (lambda: bt.plots.fault_tree(WEAR), "Expected a system"),
    ],
)
def test_what_is_unclear_or_too_large_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(("draw", "gate"), [(bt.plots.block_diagram, "3/4"), (bt.plots.fault_tree, "≥2")])
def test_a_drawing_marks_shared_units_and_keeps_its_names_apart(draw, gate):
    system = series(parallel(TRAIN, series(POWER, {"$5 valve$": WEAR})), k_out_of_n(3, [WEAR] * 4))
    ax = draw(system, ax=Figure().subplots())
    texts = [text.get_text() for text in ax.texts]
    assert texts.count("power") == 2 and gate in texts and r"\$5 valve\$" in texts
    assert sum(shape.get_linewidth() > 2 for shape in ax.patches) == 2
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
