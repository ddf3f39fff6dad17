"""The commands for the operations on integers, and for their certificates."""
