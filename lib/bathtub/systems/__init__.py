"""The life of a system, from the lives of its components.

A plain distribution or fit is a new, independent unit each time that it is used. A component with a name is
one physical unit, however many times it appears.
"""

from bathtub.systems.building import component, from_cut_sets, from_path_sets, k_out_of_n, parallel, series
from bathtub.systems.cold_standby import standby
from bathtub.systems.markov import repairable_group
from bathtub.systems.parts import fixed
from bathtub.systems.system import System

__all__ = [
    "System",
    "component",
    "fixed",
    "from_cut_sets",
    "from_path_sets",
    "k_out_of_n",
    "parallel",
    "repairable_group",
    "series",
    "standby",
]
