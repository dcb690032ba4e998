"""Inference for degradation paths."""

from bathtub.inference.degradation.comparison import ProcessComparison, compare_processes
from bathtub.inference.degradation.fitting import fit_gamma_process, fit_wiener
from bathtub.inference.degradation.general_path import GeneralPathFit, fit_general_path
from bathtub.inference.degradation.result import ProcessFit

__all__ = [
    "GeneralPathFit",
    "ProcessComparison",
    "ProcessFit",
    "compare_processes",
    "fit_gamma_process",
    "fit_general_path",
    "fit_wiener",
]
