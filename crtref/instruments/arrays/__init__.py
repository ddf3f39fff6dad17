"""Decoding many observations at once with NumPy, with the exact decoder's verdicts.

An observation is called a *pixel*, and a *plane* holds one modulus's reading for every pixel.
`foldings` lists the folding numbers that could fit a pixel, and `kernel` turns them into verdicts.
`decoder` feeds the kernel from arrays of floats, and `batches` from exact numbers. `fits` finds
best fits. Whatever they cannot decide for certain goes to the exact solver, pixel by pixel.
"""
