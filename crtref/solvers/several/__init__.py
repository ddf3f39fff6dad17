"""Several unknowns, from an unordered list of residues a modulus."""
