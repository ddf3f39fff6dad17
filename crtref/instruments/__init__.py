"""Instruments: their settings, and decoding their floats, arrays and tables."""
