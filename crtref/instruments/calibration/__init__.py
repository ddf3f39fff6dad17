"""Offsets and bounds, estimated from readings."""
