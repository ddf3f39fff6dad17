"""Several unknowns, from an unordered list of residues per modulus."""
