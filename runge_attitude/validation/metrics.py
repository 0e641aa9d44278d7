"""Attitude errors as BROAD defines them (Laidig, Caruso, Cereatti and Seel 2021).

The error e = estimate ⊗ truth⁻¹ is a rotation in the world frame. It splits into one about the
vertical (heading) and one about a horizontal axis (inclination).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats, as_rows
from runge_attitude.errors import AttitudeError
from runge_attitude.maths import quaternion


@dataclass(frozen=True)
class Rmse:
    """Root-mean-square errors in rad, over `count` samples."""

    total: float
    inclination: float
    heading: float
    count: int


@dataclass(frozen=True, eq=False)
class AttitudeErrors:
    """Errors in rad, NaN for each sample at which either attitude is unknown.

    Attributes:
        total: (n,) from 0 to π.
        inclination: (n,) from 0 to π.
        heading: (n,) from -π to π, positive where the estimate is turned further about z.
        heading_offset: the constant heading error that was removed first.
    """

    total: Floats
    inclination: Floats
    heading: Floats
    heading_offset: float

    def rmse(self) -> Rmse:
        """Return the RMSEs over the samples that are known."""
        known = np.isfinite(self.total)
        if not known.any():
            raise AttitudeError("No sample has both an estimate and a truth")
        total, inclination, heading = (
            float(np.sqrt(np.mean(errors[known] ** 2)))
            for errors in (self.total, self.inclination, self.heading)
        )
        return Rmse(total, inclination, heading, int(known.sum()))

    def figures(self) -> dict[str, float]:
        """Return those in degrees, with the counts, under the names that JSON output has."""
        rmse = self.rmse()
        names = "total", "inclination", "heading"
        return {f"{name}_rmse_deg": math.degrees(getattr(rmse, name)) for name in names} | {
            "heading_offset_deg": math.degrees(self.heading_offset),
            "scored": rmse.count,
            "unscored": len(self.total) - rmse.count,
        }


def attitude_errors(
    estimate: ArrayLike, truth: ArrayLike, align_heading: bool = False
) -> AttitudeErrors:
    """Compare (n, 4) attitudes x y z w, row by row. Rows that are NaN or zero are unknown.

    `align_heading` removes the circular mean of the heading error, for an estimate or a truth
    whose heading has an arbitrary origin.
    """
    estimate = as_rows("estimate", estimate, 4)
    truth = as_rows("truth", truth, 4, len(estimate))
    with np.errstate(invalid="ignore"):
        error = quaternion.multiply(estimate, quaternion.conjugate(truth))
    known = np.isfinite(error).all(axis=1) & error.any(axis=1)
    error[~known] = np.nan
    tilt = np.hypot(error[:, 0], error[:, 1])
    # Its argument is half the heading error, so its square is the same for q and -q.
    twist = error[:, 3] + 1j * error[:, 2]
    offset = 0.0
    if align_heading:
        offset = float(np.angle(np.sum(twist[known] ** 2)))
        twist = twist * np.exp(-0.5j * offset)
    return AttitudeErrors(
        total=2 * np.arctan2(np.hypot(tilt, twist.imag), np.abs(twist.real)),
        inclination=2 * np.arctan2(tilt, np.abs(twist)),
        heading=np.angle(twist**2),
        heading_offset=offset,
    )
