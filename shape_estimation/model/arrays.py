"""Short names for the array types that annotations use."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Points = NDArray[np.complex128]  # x + iy: a rotation is then a product

# Shares that differ by less are equal. Else the processor's rounding would choose between them.
ROUNDING = 1e-6
