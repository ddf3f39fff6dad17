"""The commands that decode measurements: single readings, tables, arrays and waveforms."""
