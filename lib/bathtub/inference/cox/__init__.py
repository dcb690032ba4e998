"""Cox's proportional-hazards model."""

from bathtub.inference.cox.estimate import fit_cox

__all__ = ["fit_cox"]
