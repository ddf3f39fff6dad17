"""Exact numbers, errors, limits and the classic Chinese remainder theorem."""
