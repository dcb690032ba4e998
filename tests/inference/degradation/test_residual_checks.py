import numpy as np
import pytest
from scipy import stats

import bathtub as bt

CRACKS = bt.datasets.load("alloy_a_cracks")


def test_the_p_values_are_scipys():
    fit = bt.fit_gamma_process(bt.simulated.lasers())
    scores = stats.norm.ppf(
        stats.gamma.cdf(fit.paths.increments.rise, 250 * fit.model.shape_per_time, scale=1 / fit.model.rate)
    )
    np.testing.assert_allclose(fit.residuals, scores, atol=1e-9)
    by_unit = scores.reshape(15, 16)
    assert fit.check().p_values == pytest.approx(
        {
            "shape": stats.shapiro(scores).pvalue,
            "trend": stats.pearsonr(fit.paths.increments.end, scores).pvalue,
            "memory": stats.pearsonr(by_unit[:, :-1].ravel(), by_unit[:, 1:].ravel()).pvalue,
            "units": stats.f_oneway(*by_unit).pvalue,
        }
    )


@pytest.mark.parametrize(
    ("truth", "fit"), [(bt.WienerProcess(1, 1), bt.fit_wiener), (bt.GammaProcess(2, 1), bt.fit_gamma_process)]
)
def test_a_right_model_seldom_fails_a_check(truth, fit):
    rng = np.random.default_rng(1)
    alarms = [bool(fit(truth.simulate(8, 10, rng=rng)).check().failed) for _ in range(200)]
    assert stats.binomtest(sum(alarms), 200, 0.05).pvalue > 0.01


def test_the_cracks_speed_up_and_differ():
    assert {"trend", "units"} <= set(bt.fit_wiener(CRACKS).check().failed)
    assert (
        bt.fit_gamma_process(CRACKS.transformed(lambda length: -(length**-1.5))).check().p_values["trend"]
        > 0.0125
    )


def test_checks_that_the_data_cannot_support_are_named():
    checks = bt.fit_wiener(CRACKS[CRACKS.unit == "1"]).check()
    assert "units" not in checks.p_values
    assert "cannot test: all units alike" in repr(checks)


@pytest.mark.parametrize(
    ("truth", "name"),
    [(bt.WienerProcess(6, 1), "Wiener"), (bt.GammaProcess(1, 1, power=1.3), "power-law Gamma")],
)
def test_the_comparison_finds_the_true_process(truth, name):
    comparison = bt.compare_processes(truth.simulate(100, 20, rng=2))
    assert len(comparison.fits) == 3
    assert comparison.best is comparison.fits[name]
