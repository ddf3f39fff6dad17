"""The ways of running cases against an implementation."""
