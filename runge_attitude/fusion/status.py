"""How each aid is doing and how the body moves, for diagnostics and reports."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.fusion.bank.members import MOTIONS
from runge_attitude.fusion.compiled import Fusion, InnovationMonitor

# The constraint of a stated platform, by the name that it has among the aids.
_CONSTRAINTS = {"ground": "no_slip", "fixed_wing": "no_slip", "multirotor": "drag"}


class AidStatus(NamedTuple):
    """An aid's innovation tests, in the filter that has most weight.

    Attributes:
        state: "fused", "rejected" or "absent", for its latest measurement. Positions are on
            "standby" while the receiver's velocity is in use.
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
    """Return the status of the platform's constraints, and of each aid that has sent a reading."""
    navigator = fusion.navigator
    statuses = {"rest": _status(navigator.rest_monitor, navigator.detector.steady)}
    if name := _CONSTRAINTS.get(fusion.settings.platform):
        applies = name != "drag" or not navigator.stationary
        statuses[name] = _status(navigator.platform.monitor, applies)
    for aid, queue, channel in zip(AIDS, fusion.queues, navigator.channels, strict=True):
        if queue.received:
            statuses[aid.name] = _status(channel.monitor, not queue.is_absent())
            if channel.standby and not queue.is_absent():
                statuses[aid.name] = statuses[aid.name]._replace(state="standby")
    return statuses


def motion_weights(fusion: Fusion) -> dict[str, float]:
    """Return the weight of each motion. They are equal until the bank has started."""
    weights = dict.fromkeys(MOTIONS, 0.0)
    for each in fusion.navigator.bank.active:
        weights[each.model.motion] += each.weight
    total = sum(weights.values())
    return {name: weight / total if total else 1 / len(MOTIONS) for name, weight in weights.items()}


def hard_iron(fusion: Fusion) -> Floats:
    """Return the magnetometer's whole offset, in its own unit: the given one and the learnt."""
    soft_iron = np.reshape(fusion.settings.soft_iron, (3, 3))
    learnt = np.add(fusion.magnetometer.stored_iron, fusion.navigator.heading.compass.iron.offset)
    return np.add(fusion.settings.hard_iron, np.linalg.pinv(soft_iron) @ learnt)


def as_parameter(values: Iterable[float]) -> str:
    """Spell numbers so that every reader of a parameter file takes them for a list of doubles."""
    return f"[{', '.join(f'{value:.4e}' for value in values)}]"


def _status(monitor: InnovationMonitor, present: bool) -> AidStatus:
    state = "rejected" if monitor.failing else "fused"
    if not present or not monitor.fused + monitor.rejected:
        state = "absent"
    innovation = tuple(monitor.innovation)
    return AidStatus(state, monitor.ratio, innovation, monitor.fused, monitor.rejected)
