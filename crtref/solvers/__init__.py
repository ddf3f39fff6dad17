"""The total, fast methods behind the public API; docs/architecture.md explains them."""
