"""How far large-sample theory can be trusted: what it predicts, and what simulation finds."""

from bathtub.inference.studies.information import informations
from bathtub.inference.studies.simulation import simulation_study

__all__ = ["informations", "simulation_study"]
