"""Second opinions, written from the definitions. Nothing here imports crtref."""
