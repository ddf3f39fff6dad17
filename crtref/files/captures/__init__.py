"""Captures of waveforms."""
