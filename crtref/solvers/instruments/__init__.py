"""Prepared decoders for real instruments: floats, units, files, arrays and batches."""
