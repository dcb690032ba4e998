"""Questions that check themselves. Exercise notebooks import these names, so they never change."""

from bathtub.course.exercises.questions import Choice, Function, Number
from bathtub.course.exercises.workbook import Workbook

__all__ = ["Choice", "Function", "Number", "Workbook"]
