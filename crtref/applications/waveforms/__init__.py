"""Frequencies from waveforms that are sampled far too slowly, at several rates (Section II).

The names below are public. NumPy is imported when they are called.
"""

from crtref.applications.waveforms.recovery import Recovery, recover_tones
from crtref.applications.waveforms.simulation import simulate

__all__ = ["Recovery", "recover_tones", "simulate"]
