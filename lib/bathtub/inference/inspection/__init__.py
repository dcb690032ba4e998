"""Methods for units seen only at inspection, after Corset (1999), kept to be studied and compared.

For an analysis, ``bt.fit`` and ``bt.npmle`` take inspection records as they are.
"""

from bathtub.inference.inspection.iteration import turnbull
from bathtub.inference.inspection.shortcuts import crude_curve, four_estimators, impute
from bathtub.inference.inspection.smoothing import smooth

__all__ = ["crude_curve", "four_estimators", "impute", "smooth", "turnbull"]
