"""Finding the evidence that `crtref.certificates` checks. Nothing here needs to be trusted."""
