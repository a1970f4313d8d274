"""A quick stable sort for small whole numbers."""

import numpy as np


def stable_order(keys: np.ndarray) -> np.ndarray:
    """As a stable `argsort`, for keys within 32 bits.

    Keys and places are sorted as one number, which NumPy does with vector instructions.
    """
    packed = keys.astype(np.int64) << 32 | np.arange(len(keys))
    packed.sort()
    return packed & 0xFFFFFFFF
