"""Resolves a method's rules on a sheet, and orders tests by their links."""

from soilbook.analysis.links import Analyser
from soilbook.analysis.result import Result, ResultRow

__all__ = ["Analyser", "Result", "ResultRow"]
