import pytest

import bathtub as bt

# Component: sample size, per cent scrapped (table 1), and failures per hour run (table 12, first column).
MEMOIR = {
    "c1": (168, 40.5, 1.52e-5),
    "c2": (72, 26.4, 1.23e-5),
    "c3": (71, 1.4, 6.56e-7),
    "c4": (72, 59.8, 2.79e-5),
    "c5": (74, 44.6, 2.07e-5),
    "c6": (39, 0, 0),
    "c7": (28, 17.8, 8.92e-6),
}


@pytest.mark.parametrize("rng", [1999, 0, 1])
@pytest.mark.parametrize("component", MEMOIR)
def test_sizes_and_shares_are_the_memoirs(component, rng):
    units, percent, rate = MEMOIR[component]
    seals = bt.simulated.pump_seals(component, rng=rng)
    assert seals.n_units == units
    assert 100 * seals.n_failures / units == pytest.approx(percent, abs=0.1)
    assert seals.n_failures / seals.times.sum() == pytest.approx(rate, rel=1.2 / units**0.5)
    assert not seals.is_exact.any()
    assert "Simulated" in seals.notes[0]


def test_the_default_is_repeatable_and_a_seed_changes_it():
    assert bt.simulated.pump_seals() == bt.simulated.pump_seals("c1")
    assert bt.simulated.pump_seals() != bt.simulated.pump_seals(rng=1)


def test_an_unknown_component_is_refused_with_the_choices():
    with pytest.raises(ValueError, match="'c7'"):
        bt.simulated.pump_seals("c8")
