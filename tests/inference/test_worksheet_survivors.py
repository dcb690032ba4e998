"""The worksheet's censored Weibull fits: the right ones, and the slip that gives the printed ones."""

import numpy as np
import pytest
from scipy import optimize

import bathtub as bt

RIGHT_AND_PRINTED = {
    "machine_fleet": ((2.386189, 5351.416, -384.759014), (2.4697, 5022.9)),
    "accelerated_machines": ((2.002196, 6407.176, -123.788662), (3.0813, 5029.4)),
}


@pytest.mark.parametrize("name", RIGHT_AND_PRINTED)
def test_the_printed_fit_adds_the_fraction_failed_for_each_survivor(name):
    data, (right, printed) = bt.datasets.load(name).expanded(), RIGHT_AND_PRINTED[name]
    fit = bt.fit(data, bt.Weibull)
    assert (fit.model.shape, fit.model.scale, fit.loglik) == pytest.approx(right, rel=1e-6)

    def slipped(logs):
        law = bt.Weibull(*np.exp(logs))
        return -np.where(data.failed, law.logpdf(data.times), law.cdf(data.times)).sum()

    found = optimize.minimize(slipped, np.log(right[:2]), method="Nelder-Mead", options={"xatol": 1e-7})
    assert np.exp(found.x) == pytest.approx(printed, rel=1e-4)
