"""Degradation processes: wear that grows by independent random increments, or along a random line."""

from bathtub.models.processes.gamma import GammaProcess
from bathtub.models.processes.general_path import GeneralPath
from bathtub.models.processes.process import Process
from bathtub.models.processes.wiener import WienerProcess

__all__ = ["GammaProcess", "GeneralPath", "Process", "WienerProcess"]
