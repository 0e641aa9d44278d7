"""How each aid is doing, in words and numbers for diagnostics and reports."""

from typing import NamedTuple

from runge_attitude.fusion.aids.gate import Gate
from runge_attitude.fusion.fusion import Fusion


class AidStatus(NamedTuple):
    """An aid's record at its gate.

    Attributes:
        state: "fused", "rejected" or "absent", for its latest measurement.
        ratio: the recent mean square of its innovations over the gate's. Near 1, it is rejected.
        innovation: the latest on each of three axes, in the aid's unit.
        fused, rejected: how many measurements have been, since the last reset.
    """

    state: str
    ratio: float
    innovation: tuple[float, ...]
    fused: int
    rejected: int


def aid_statuses(fusion: Fusion) -> dict[str, AidStatus]:
    """Return the status of each aid that the platform has, or that has been given readings."""
    aiding = fusion.aiding
    statuses = {"rest": _status(aiding.rest.gate, aiding.rest.steadiness.duration > 0)}
    if aiding.no_slip.on:
        statuses["no_slip"] = _status(aiding.no_slip.gate, True)
    if aiding.drag.on:
        statuses["drag"] = _status(aiding.drag.gate, not aiding.rest.resting)
    if fusion.wheels.heard:
        statuses["odometry"] = _status(aiding.odometry.gate, not fusion.wheels.is_absent())
    if fusion.receiver.heard:
        statuses["gnss_velocity"] = _status(aiding.gnss.gate, not fusion.receiver.is_absent())
    return statuses


def _status(gate: Gate, present: bool) -> AidStatus:
    state = "rejected" if gate.is_failing() else "fused"
    if not present or not gate.fused + gate.rejected:
        state = "absent"
    return AidStatus(state, gate.ratio, tuple(gate.innovation), gate.fused, gate.rejected)
