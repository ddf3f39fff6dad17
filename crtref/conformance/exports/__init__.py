"""Writing cases to files, for code that cannot be an adapter. `formats` lists the formats."""
