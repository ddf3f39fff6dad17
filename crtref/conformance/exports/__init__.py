"""Suites as files that need no adapter: CSV, a C header, and memory files."""
