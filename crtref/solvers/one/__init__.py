"""One unknown: the integers that lie on an arc of each modulus."""
