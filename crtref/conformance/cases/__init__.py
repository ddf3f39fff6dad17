"""Where cases come from: the vector files, and the generators beside them."""
