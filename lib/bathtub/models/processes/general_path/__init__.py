"""The general path model: a straight line for each unit, read by a noisy gauge."""

from bathtub.models.processes.general_path.model import GeneralPath

__all__ = ["GeneralPath"]
