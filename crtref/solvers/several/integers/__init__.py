"""Several integers on moduli with a common factor, through their quotients (Section VI)."""
