"""Inference for the general path model."""

from bathtub.inference.degradation.general_path.fitting import fit_general_path
from bathtub.inference.degradation.general_path.result import GeneralPathFit

__all__ = ["GeneralPathFit", "fit_general_path"]
