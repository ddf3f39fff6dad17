"""Several measured values on any moduli, through the regions that hold them."""
