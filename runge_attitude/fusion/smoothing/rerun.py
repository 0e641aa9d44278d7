"""Run a navigator over blocks that are known, for the smoother and for the fit."""

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.navigator import Navigator
from runge_attitude.fusion.smoothing.ledger import Entry
from runge_attitude.fusion.smoothing.sums import (
    BANKED,
    BEGAN,
    BROKEN,
    CARRIED,
    DISPUTED,
    ENDED,
    FIELD,
    FIELDS,
    GUIDE,
    HEADING,
    IRON,
    OUTSIDE,
    ROW,
    SOUGHT,
    SPAN,
    TILT,
    WARMED,
)
from runge_attitude.fusion.states import GYRO_BIAS
from runge_attitude.maths.marks import for_python


@for_python
def rerun(navigator: Navigator, entries: list[Entry], sums: Floats) -> None:
    """Fill in the first columns of `sums`, a flat table."""
    guide, heading, at = navigator.guide, navigator.heading, 0
    entry: Entry
    for entry in entries:
        for i in range(4):
            sums[at + BEGAN + i] = guide.attitude[i]
        for i in range(3):
            sums[at + CARRIED + i] = guide.state[GYRO_BIAS + i]
        navigator.take(entry.block)
        for i in range(4):
            sums[at + ENDED + i], sums[at + GUIDE + i] = navigator.carried[i], guide.attitude[i]
        for i in range(3):
            sums[at + FIELD + i] = heading.compass.field[i]
        sums[at + FIELD + 3], sums[at + FIELD + 4] = heading.compass.weight, heading.compass.gained
        sums[at + ROW], sums[at + SPAN] = entry.row, entry.block.dt
        sums[at + BROKEN], sums[at + WARMED] = entry.block.doubt, heading.warmed
        sums[at + TILT] = 0.5 * (navigator.mixture.tilt[0] + navigator.mixture.tilt[2])
        sums[at + HEADING], sums[at + HEADING + 1] = heading.angle, heading.variance
        sums[at + SOUGHT] = 1.0 * navigator.gnss.sought if heading.expects_north else -1.0
        sums[at + BANKED] = navigator.mixture.banked
        sums[at + IRON], sums[at + DISPUTED] = heading.compass.iron_doubt, heading.disputed
        sums[at + OUTSIDE], sums[at + OUTSIDE + 1] = (
            heading.outside.measured,
            heading.outside.weight,
        )
        sums[at + OUTSIDE + 2] = heading.outside.gained
        at += FIELDS
        if navigator.ledger is not None and navigator.ledger.tape is not None:
            navigator.ledger.tape.turn_page()
