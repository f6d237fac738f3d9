"""Find where one set of surfels lies on another, at every turn and shift within a window.

Both are drawn into images of their normals, so that only faces that look the same way agree. One
Fourier transform then tries all shifts of a turn.
"""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.columns import sums
from shape_estimation.model.frames import as_poses

_PEAKS_PER_TURN = 3
_MOST_CELLS = 160  # along a side of the image; beyond it the cells grow


def likely_poses(
    fixed: tuple[Points, Points],
    moving: tuple[Points, Points],
    window: tuple[float, float],
    cell: float,
    count: int,
) -> tuple[Array, float]:
    """Up to `count` distinct poses that lay `moving` on `fixed`, the best first, and their error.

    Each set is its points and their normals. The moving one's origin is shifted by at most
    `window[0]` along each axis, and it is turned about that by at most `window[1]`.
    """
    radius = float(np.quantile(np.abs(moving[0]), 0.9)) + cell
    half = radius + window[0]
    cell = max(cell, 2 * half / _MOST_CELLS)
    size = fft.next_fast_len(int(2 * half / cell) + 3)
    inside = (np.abs(fixed[0].real) < half) & (np.abs(fixed[0].imag) < half)
    image = ndimage.gaussian_filter(
        _image(fixed[0][inside], fixed[1][inside], cell, size), 0.7, mode="wrap"
    )
    spectrum = fft.fft2(image)
    steps = int(np.ceil(min(window[1], np.pi) * radius / (1.5 * cell)))
    turns = np.linspace(-1, 1, 2 * steps + 1) * min(window[1], np.pi)
    reach = int(window[0] / cell) + 1
    shifts = np.arange(-reach, reach + 1)
    near = np.abs(moving[0]) < radius
    merits, poses = [], []
    for yaw, turn in zip(turns, np.exp(1j * turns)):
        own = fft.fft2(_image(turn * moving[0][near], turn * moving[1][near], cell, size))
        merit = fft.ifft2(spectrum * own.conjugate())[np.ix_(shifts, shifts)].real
        for _ in range(_PEAKS_PER_TURN):
            x, y = np.unravel_index(merit.argmax(), merit.shape)
            merits.append(merit[x, y])
            poses.append((cell * complex(shifts[x], shifts[y]), yaw))
            merit[max(x - 3, 0) : x + 4, max(y - 3, 0) : y + 4] = 0
    order = [k for k in np.argsort(-np.array(merits), kind="stable") if merits[k] > 0]
    place, yaws = np.array(poses)[order].reshape(-1, 2).T
    kept, untried = list[int](), np.ones(len(order), bool)
    while untried.any() and len(kept) < count:
        kept.append(best := int(untried.argmax()))
        sideways = radius * np.abs(np.exp(1j * yaws) - np.exp(1j * yaws[best]))
        untried &= np.maximum(np.abs(place - place[best]), sideways) > 3.5 * cell
    return as_poses(place[kept], yaws[kept].real), cell


def _image(points: Points, normals: Points, cell: float, size: int) -> np.ndarray:
    """The origin is at index 0, and the image wraps round. No cell counts for more than one."""
    x, y = np.rint(points.real / cell).astype(np.intp), np.rint(points.imag / cell).astype(np.intp)
    cells, own = np.unique(x % size * size + y % size, return_inverse=True)
    total, image = sums(own, normals), np.zeros(size * size, np.complex64)
    image[cells] = total / np.maximum(np.abs(total), 1)
    return image.reshape(size, size)
