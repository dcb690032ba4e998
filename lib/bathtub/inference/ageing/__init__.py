"""Whether units age, from when, and from which cause when the records do not say."""

from bathtub.inference.ageing.delayed import fit_delayed_ageing
from bathtub.inference.ageing.evidence import ageing_test
from bathtub.inference.ageing.gibbs import sample_masked_risks
from bathtub.inference.ageing.masked import fit_masked_risks

__all__ = ["ageing_test", "fit_delayed_ageing", "fit_masked_risks", "sample_masked_risks"]
