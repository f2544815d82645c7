"""The paper's nine result figures as tables of numbers, and a verdict on each thing that it says about them."""

from .claims import judge
from .figures import FIGURES, reproduce
from .result import Reproduction, load_reproduction, stored_reproduction
from .verdicts import Claim

__all__ = ["FIGURES", "Claim", "Reproduction", "judge", "load_reproduction", "reproduce", "stored_reproduction"]
