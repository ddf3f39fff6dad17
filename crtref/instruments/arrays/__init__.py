"""Decoding many readings at once with NumPy, with the exact decoder's verdicts."""
