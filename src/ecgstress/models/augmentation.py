"""Random changes to training windows, of the kinds by which two recordings of one state differ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_WANDER_HZ = (0.05, 1.0)  # breathing and sway


@dataclass(frozen=True, kw_only=True)
class Augmentation:
    """Windows come scaled to an SD of about 1, which is the unit of noise and wander. Zero turns each off."""

    rate_hz: float
    gain: float = 0.0  # the SD of the logarithm of a factor
    shift_s: float = 0.0  # at most, either way; zeros fill the end that is left empty
    noise: float = 0.0  # the largest SD of white noise
    wander: float = 0.0  # the largest amplitude of a slow sine

    def __call__(self, windows: NDArray[np.float32], rng: np.random.Generator) -> NDArray[np.float32]:
        count, width = windows.shape
        changed: np.ndarray = windows
        if reach := min(round(self.shift_s * self.rate_hz), width - 1):
            padded = np.pad(changed, ((0, 0), (reach, reach)))
            firsts = rng.integers(2 * reach + 1, size=(count, 1))
            changed = np.take_along_axis(padded, firsts + np.arange(width), axis=1)
        if self.gain:
            changed = changed * rng.lognormal(0, self.gain, (count, 1))
        if self.noise:
            changed = changed + rng.uniform(0, self.noise, (count, 1)) * rng.standard_normal((count, width))
        if self.wander:
            cycles = rng.uniform(*_WANDER_HZ, (count, 1)) * np.arange(width) / self.rate_hz
            sines = np.sin(2 * np.pi * (cycles + rng.random((count, 1))))
            changed = changed + rng.uniform(0, self.wander, (count, 1)) * sines
        return changed.astype(np.float32, copy=False)
