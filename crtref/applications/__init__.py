"""Waveforms, modulus design and pictures."""
