"""The commands that test another implementation."""
