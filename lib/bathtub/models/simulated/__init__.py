"""Simulated stand-ins for records that the course's sources describe but do not publish."""

from bathtub.models.simulated.actuator_fleet import actuators
from bathtub.models.simulated.laser_wear import lasers
from bathtub.models.simulated.scrapping import cautious_scrapping
from bathtub.models.simulated.seals import pump_seals
from bathtub.models.simulated.tram_doors import tram_door_workbook

__all__ = [
    "actuators",
    "cautious_scrapping",
    "lasers",
    "pump_seals",
    "tram_door_workbook",
]
