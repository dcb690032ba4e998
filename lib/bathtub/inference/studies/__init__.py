"""How far large-sample theory can be trusted: what it predicts, and what simulation finds."""

from bathtub.inference.studies.information import Informations, informations
from bathtub.inference.studies.simulation import Coverage, Study, simulation_study

__all__ = ["Coverage", "Informations", "Study", "informations", "simulation_study"]
