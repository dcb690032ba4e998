"""Systems that are repaired and fail again: the mean number of failures by age, its trend, and its model."""

from bathtub.inference.recurrent.mean_function import MeanCumulativeFunction, mean_cumulative_function
from bathtub.inference.recurrent.power_law import PowerLawFit, fit_power_law
from bathtub.inference.recurrent.trend import TrendTest, trend_test

__all__ = [
    "MeanCumulativeFunction",
    "PowerLawFit",
    "TrendTest",
    "fit_power_law",
    "mean_cumulative_function",
    "trend_test",
]
