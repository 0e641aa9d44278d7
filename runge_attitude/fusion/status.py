"""How each aid is doing and how the body moves, for diagnostics and reports."""

from collections.abc import Iterable
from typing import NamedTuple

from runge_attitude.fusion import fitted
from runge_attitude.fusion.compiled import Fusion, Record

# The law that a stated platform adds, by the name that it has among the aids.
_LAWS = {"ground": "no_slip", "fixed_wing": "no_slip", "multirotor": "drag"}


class AidStatus(NamedTuple):
    """An aid's record at its gate, in the lane that leads.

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
    navigator, law = fusion.navigator, _LAWS.get(fusion.settings.platform)
    statuses = {"rest": _status(navigator.alarms.rest, navigator.steadiness.steady)}
    if law:
        statuses[law] = _status(
            navigator.platform.law, law != "drag" or not navigator.alarms.resting
        )
    if fusion.wheels.heard:
        statuses["odometry"] = _status(navigator.odometry.record, not fusion.wheels.is_absent())
    if fusion.receiver.heard:
        statuses["gnss_velocity"] = _status(navigator.gnss.record, not fusion.receiver.is_absent())
    if fusion.headings.heard:
        statuses["heading"] = _status(
            navigator.heading.outside.record, not fusion.headings.is_absent()
        )
    return statuses


def motion_weights(fusion: Fusion) -> dict[str, float]:
    """Return the weight of each motion. They are equal until the lanes have started."""
    weights = fusion.navigator.mixture.motion
    return {
        name: weight / sum(weights) if any(weights) else 1 / len(weights)
        for name, weight in zip(fitted.MOTION_NAMES, weights, strict=True)
    }


def as_parameter(values: Iterable[float]) -> str:
    """Spell numbers so that every reader of a parameter file takes them for a list of doubles."""
    return f"[{', '.join(f'{value:.4e}' for value in values)}]"


def _status(record: Record, present: bool) -> AidStatus:
    state = "rejected" if record.failing else "fused"
    if not present or not record.fused + record.rejected:
        state = "absent"
    return AidStatus(state, record.ratio, tuple(record.innovation), record.fused, record.rejected)
