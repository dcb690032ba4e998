"""Degradation processes: wear that grows by independent random increments."""

from bathtub.models.processes.gamma import GammaProcess
from bathtub.models.processes.process import Process
from bathtub.models.processes.wiener import WienerProcess

__all__ = ["GammaProcess", "Process", "WienerProcess"]
