"""A second model of the stay, which confirms the solver's roots.

It starts from the printed inputs, and finds the whole spectrum by Ritz's method. To stay
independent, it imports nothing from the rest of `sweep`.
"""

from sweep.check.comparison import Claim, FoundRoot, RootComparison, compare
from sweep.check.networks import knows
from sweep.check.printed import PrintedDamper, PrintedStay
from sweep.check.rule import Asked

__all__ = [
    "Asked",
    "Claim",
    "FoundRoot",
    "PrintedDamper",
    "PrintedStay",
    "RootComparison",
    "compare",
    "knows",
]
