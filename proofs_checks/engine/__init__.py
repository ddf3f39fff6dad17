"""What runs claims: domains, sweeps, samples, workers and checkpoints."""
