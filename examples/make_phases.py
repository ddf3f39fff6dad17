"""Simulate what a camera sees of projector.toml's fringes on a ball: phases.npy and raw.npy."""

import numpy as np

y, x = np.mgrid[-1:1:180j, -1.4:1.4:252j]
height = np.sqrt(np.maximum(0.5 - x**2 - y**2, 0))
columns = 546 + 330 * x + 260 * height

noise = np.random.default_rng(0)
periods = np.array([91, 84, 78]).reshape(3, 1, 1)
phases = 2 * np.pi * columns / periods + noise.uniform(-0.07, 0.07, (3, *x.shape))
# The ball casts a shadow, where the camera finds no phase.
phases[:, (height == 0) & ((x - 0.25) ** 2 + y**2 < 0.5)] = np.nan
np.save("phases.npy", np.angle(np.exp(1j * phases)).astype(np.float32))

# A real capture is worse: each channel has an offset, and the dark parts give junk, not NaN.
phases = 2 * np.pi * columns / periods + noise.normal(0, 0.02, phases.shape)
phases += np.array([0.2, -0.2, 0.1]).reshape(3, 1, 1)
is_dark = (height == 0) & (y > -0.1)
phases[:, is_dark] = noise.uniform(-np.pi, np.pi, (3, is_dark.sum()))
np.save("raw.npy", np.angle(np.exp(1j * phases)).astype(np.float32))
