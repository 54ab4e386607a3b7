"""A method's rules as the formulas of a blank form, which do not know yet which cells will be filled."""

from soilbook.analysis.live.chains import Chains
from soilbook.analysis.live.tracing import ECHO, TOKEN

__all__ = ["ECHO", "TOKEN", "Chains"]
