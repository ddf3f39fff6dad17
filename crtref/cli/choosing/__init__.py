"""The commands that choose moduli, or show what they tolerate."""
