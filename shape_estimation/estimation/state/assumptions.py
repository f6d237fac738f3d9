"""What a start knows of its data beforehand. No later step needs to know their kind."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array

# The worst of ten public logs of wheeled robots have distances off by 4%, turns off by 9% and a
# veer of 3° a metre. Their yaw scatters by about 0.5° over a metre.
CALIBRATION_STDDEV = np.array([0.015, 0.04, np.radians(1.5)])
USUAL_DRIFT = np.array([0.005, 0.005, np.radians(0.5)])
RAY_WIDTH = np.radians(0.5)  # on each side of a thin ray's axis, for most sensors or less
# Of half a zone's width: how far its echo scatters about its axis. One that could come from
# anywhere in it would scatter twice as far.
IN_A_ZONE = 0.3
STEEP = 0.6  # the cosine of the incidence from which a zone begins to fail
IMPLAUSIBLE = 3.0  # times the usual error; public logs reach a little over twice


@dataclass(frozen=True, eq=False)
class Assumptions:
    """`calibration` holds the priors' standard deviations, and `drift` is what is expected.

    A fit that needs more than `worst_calibration` or `worst_drift` is not believed. If wheels
    and mountings are `well_calibrated`, an error of theirs must be shown before it is fitted.
    Readings that `are_binned` are means of known noise, and share no error. Rays may or may not
    be believed to `clear_space`.
    """

    calibration: Array
    drift: Array
    worst_calibration: Array
    worst_drift: Array
    well_calibrated: bool = False
    are_binned: bool = False
    clear_space: bool = True


WHEELED = Assumptions(
    CALIBRATION_STDDEV, USUAL_DRIFT, IMPLAUSIBLE * CALIBRATION_STDDEV, IMPLAUSIBLE * USUAL_DRIFT
)
