"""Where replies come from: processes, files, Python functions and the reference."""
