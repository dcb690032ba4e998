"""The worksheet's censored Weibull fits: the right ones, and the two slips behind the printed ones."""

import numpy as np
import pytest
from scipy import optimize

import bathtub as bt

RIGHT = {
    "machine_fleet": (2.386189, 5351.416, -384.759014),
    "accelerated_machines": (2.002196, 6407.176, -123.788662),
}
# Shape, scale, the total that was maximised, and the first survivor's cell.
PRINTED = {
    "machine_fleet": (2.469682262, 5022.891201, -359.437422, 0.39017304),
    "accelerated_machines": (3.08125938, 5029.40486, -96.8803886, 0.99754046),
}


@pytest.mark.parametrize("name", RIGHT)
def test_the_right_fit(name):
    fit = bt.fit(bt.datasets.load(name), bt.Weibull)
    assert (fit.model.shape, fit.model.scale, fit.loglik) == pytest.approx(RIGHT[name], rel=1e-6)


@pytest.mark.parametrize("name", PRINTED)
def test_the_survivors_column_holds_the_fraction_failed(name):
    data, (shape, scale, _, cell) = bt.datasets.load(name), PRINTED[name]
    assert bt.Weibull(shape, scale).cdf(data.times[~data.failed][0]) == pytest.approx(cell, abs=1e-7)


def assert_is_the_printed_fit(name, failures):
    fit = bt.fit(bt.Lifetimes.complete(failures[2:]), bt.Weibull)
    assert (fit.model.shape, fit.model.scale, fit.loglik) == pytest.approx(PRINTED[name][:3], rel=1e-6)


def test_the_printed_fit_leaves_out_every_survivor_and_the_first_two_failures():
    data = bt.datasets.load("machine_fleet")
    assert_is_the_printed_fit("machine_fleet", data.times[data.failed])


def test_so_does_the_printed_fit_of_the_accelerated_test():
    # These ages are printed to the nearest hour. Their column of ln f gives back the decimals.
    cells = [8.91854132, 8.61502876, 8.3534456, 10.1111202, 9.46453531, 8.3386017, 8.77728558]
    cells += [8.36025907, 8.34291495, 9.01782026, 8.63870091, 9.11114405, 8.36456105]
    data, law = bt.datasets.load("accelerated_machines"), bt.Weibull(*PRINTED["accelerated_machines"][:2])
    unrounded = [
        optimize.brentq(lambda t, cell=cell: law.logpdf(t) + cell, age - 0.5, age + 0.5)
        for age, cell in zip(data.times[data.failed], cells, strict=True)
    ]
    assert_is_the_printed_fit("accelerated_machines", unrounded)


def test_a_thousand_simulated_lives_give_back_their_law():
    truth = bt.Weibull(3, 5000)
    fits = bt.fit_many([truth.simulate(1000, rng=seed) for seed in range(200)], bt.Weibull)
    # Large-sample standard errors: √6/π · β/√n for the shape, and 1.053 · η/(β√n) for the scale.
    errors = np.array([np.sqrt(6) / np.pi * 3, 1.053 * 5000 / 3]) / np.sqrt(1000)
    for name, error in zip(("shape", "scale"), errors, strict=True):
        assert fits.estimates[name].mean() == pytest.approx(truth.parameters[name], abs=0.3 * error)
        assert fits.estimates[name].std() == pytest.approx(error, rel=0.15)
