"""Simulated stand-ins for records that the course's sources describe but do not publish."""

from bathtub.models.simulated.seals import pump_seals

__all__ = [
    "pump_seals",
]
