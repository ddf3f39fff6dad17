"""How much error a decoder tolerates; docs/margin.md is the guide."""
