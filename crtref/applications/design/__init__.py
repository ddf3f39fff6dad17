"""Choosing moduli for a range and an error. The names below are public."""

from crtref.applications.design.choices import Choice, choose_moduli
from crtref.applications.design.families import PrimeOdds
from crtref.applications.design.proposals import Design, Proposal, design_moduli

__all__ = ["Choice", "Design", "PrimeOdds", "Proposal", "choose_moduli", "design_moduli"]
