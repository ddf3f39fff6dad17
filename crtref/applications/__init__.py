"""Tables, waveforms, modulus design and pictures."""
