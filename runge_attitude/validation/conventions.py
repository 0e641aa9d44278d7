"""Bring a truth's quaternions to our order of parts, world and body."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.errors import RecordingError
from runge_attitude.fusion.frames import FROM_ENU
from runge_attitude.maths import quaternion
from runge_attitude.validation.metrics import attitude_errors

ORDERS = ("xyzw", "wxyz")
BODIES = {"flu": quaternion.IDENTITY, "frd": (1.0, 0.0, 0.0, 0.0)}
# Another convention is taken only for an error that no filter makes, and that it removes.
_ABSURD_DEG = 30.0
_BETTER = 6.0


class Convention(NamedTuple):
    """The order of the parts in the file, the world and the body. None is not stated."""

    order: str | None = None
    frame: str | None = None
    body: str | None = None

    def __str__(self) -> str:
        return "--truth-order {} --truth-frame {} --truth-body {}".format(*self)

    def convert(self, truth: Floats) -> Floats:
        """Map quaternions, in the order of their file, to ours."""
        truth = truth[:, [(self.order or "xyzw").index(part) for part in "xyzw"]]
        if self[1:] == ("enu", "flu"):
            return truth
        in_enu = quaternion.multiply(quaternion.conjugate(FROM_ENU[self.frame or "enu"]), truth)
        return quaternion.multiply(in_enu, BODIES[self.body or "flu"])


def choose(
    name: str, given: Convention, ours: Floats, in_file: Floats, order: str
) -> tuple[Convention, list[str]]:
    """Return the truth's convention: as given, or else as the data bear out, with a note then.

    `order` is what the file's header says.
    """
    frame = given.frame or "enu"
    first = Convention(
        given.order or order, frame, given.body or ("frd" if frame == "ned" else "flu")
    )

    def tilt_deg(convention: Convention) -> float:
        rows = slice(None, None, len(ours) // 2000 + 1)
        errors = attitude_errors(ours[rows], convention.convert(in_file[rows])).inclination
        return math.degrees(np.sqrt(np.nanmean(errors**2))) if np.isfinite(errors).any() else 0.0

    if tilt_deg(first) < _ABSURD_DEG:
        return first, []
    choices = zip(given, (ORDERS, ("enu", "ned"), BODIES), strict=True)
    every = product(*([stated] if stated else known for stated, known in choices))
    others = sorted((Convention(*each) for each in every), key=tilt_deg)
    if _BETTER * tilt_deg(others[0]) > tilt_deg(first):
        return first, []
    if len(others) > 1 and tilt_deg(others[1]) < 2 * tilt_deg(others[0]):
        raise RecordingError(
            f"{name} has other conventions than the estimate. Pass {others[0]} or {others[1]}"
        )
    return others[0], [f"{name} fits only as {others[0]}, which is taken"]
