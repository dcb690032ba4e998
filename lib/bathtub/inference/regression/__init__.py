"""Accelerated-life regression: covariates stretch or shrink the age axis."""

from bathtub.inference.regression.estimate import fit_regression

__all__ = ["fit_regression"]
