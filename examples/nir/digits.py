"""scikit-learn's 8x8 digits as spikes, and how the classifier's answer is read."""

import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split

DT = 1e-3
STEPS = 16


def load(*, held_out: bool) -> tuple[NDArray[np.bool_], NDArray[np.int64]]:
    """Spikes (samples, steps, 64) and labels. A quarter of the 1,797 digits is held out."""
    pixels, labels = load_digits(return_X_y=True)
    parts = train_test_split(pixels, labels, test_size=0.25, stratify=labels, random_state=0)
    pixels, labels = parts[held_out::2]
    # A pixel of ink 0 to 16 fires up to 8 times, evenly spaced.
    fired = np.floor(pixels[:, None] / 32 * np.arange(STEPS + 1)[:, None] + 0.5)
    return np.diff(fired, axis=1) > 0, labels


def classes(potentials: NDArray[np.floating]) -> NDArray[np.int64]:
    """For each sample, the read-out whose potential is highest on average."""
    return potentials.mean(axis=1).argmax(axis=1)
