"""Checks this checkout against each release; see docs/compatibility.md. It is not in the wheel."""
