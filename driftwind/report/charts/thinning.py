"""Fewer points for a chart, with the spikes kept."""

import numpy as np
from numpy.typing import NDArray


def thin(values: NDArray[np.float64], most: int) -> NDArray[np.intp]:
    """The rising positions of at most `most` points (four or more).

    They are both ends and the lowest and highest point of each equal stretch, so the line
    through them reaches every height that the full line does, in the same stretch.
    """
    size = len(values)
    if size <= most:
        return np.arange(size)
    width = -(-size // ((most - 2) // 2))
    stretches = np.pad(values, (0, -size % width), mode="edge").reshape(-1, width)
    starts = np.arange(0, size, width)
    extremes = [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]
    return np.unique(np.concatenate([[0, size - 1], *extremes]))
