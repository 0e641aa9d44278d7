"""Which lanes there are: each motion with its grades of gyro and its guesses at the mounting."""

from __future__ import annotations

import math

from runge_attitude.fusion import fitted
from runge_attitude.fusion.lane import Lane
from runge_attitude.fusion.motions.held import Held
from runge_attitude.fusion.motions.rotor import Rotor
from runge_attitude.fusion.motions.wheel import Wheel
from runge_attitude.fusion.motions.wing import Wing
from runge_attitude.fusion.numbers import Numbers, numbers_of
from runge_attitude.maths import algebra
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.marks import for_python

SLOW = 0
FAST = 1
WHEEL = 2
WING = 3
ROTOR = 4
MOTIONS = 5
GOOD = 0
RAW = 1
OBLIQUE = 4  # the first mount that is not along the base's axes
MODELS = 6  # `slow` has two
WHEELS = 1  # what a lane may be deaf to
RECEIVER = 2
EARS = 3
SEATS = 240  # at least as many as `make_seats` returns for all of those


class Seat:
    """A lane's place in the bank.

    Attributes:
        mount: which of its motion's guesses at the mounting it has. See `guess_axes`.
        kind: the same for seats that differ only in what they are `deaf` to, or are twins.
        model: the same for seats that differ only in grade and mount.
        fresh: whether it is levelled from gravity time and again, in case all others are lost.
        first, twins: where the seats of its kind begin, and how many there are. One of them is
            `alive`, and the others only while north is sought.
        evidence: the faded sum of its tempered log-likelihoods, less the best lane's.
        gain: the last of those.
        prior: the log of its prior odds.
        odds: that less its strain. What a lane has had to assume must not fade as evidence does.
        led_s: the sum of its weight over time.
        dozing: whether it sleeps only because the body rests, and keeps its evidence.
    """

    def __init__(self, lane: Lane, motion: int, grade: int, mount: int) -> None:
        self.lane, self.motion, self.grade, self.mount = lane, motion, grade, mount
        self.deaf = self.kind = self.model = self.index = self.first = self.twins = self.naps = 0
        self.fresh = self.alive = self.awake = self.dozing = self.newborn = False
        self.evidence = self.gain = self.prior = self.odds = self.weight = 0.0
        self.age_s = self.led_s = self.hopeless_s = self.lagging_s = self.asleep_s = 0.0

    def become(self, other: Seat) -> None:
        """Wake as a copy of a seat of the same kind."""
        self.lane.become(other.lane)
        self.evidence, self.prior, self.odds = other.evidence, other.prior, other.odds
        self.age_s = self.hopeless_s = 0.0
        self.alive = self.awake = self.newborn = True


@for_python
def make_seats(tables: fitted.Tables, deaf: int, start: int) -> list[Seat]:
    """Return every seat, numbered from `start`. A lane that knows its forward needs few twins."""
    seats: list[Seat] = []
    count = 0
    for model, kind, motion, grades, mounts, most in (
        ("slow", Lane, SLOW, 4, (0,), 4),
        ("held", Held, SLOW, 2, (0,), 4),
        ("fast", Lane, FAST, 2, (0,), 4),
        ("wheel", Wheel, WHEEL, 2, (0, 1, 4, 5), 2),  # Wheels reverse, so a half turn is the same.
        ("wing", Wing, WING, 2, range(8), 1),
        ("rotor", Rotor, ROTOR, 4, (0, 4), 4),
        ("slow", Lane, SLOW, 1, (8, 9), 1),
    ):
        for grade, name in enumerate(("good", "raw", "fair", "poor")[:grades]):
            numbers: Numbers = numbers_of(tables, model, name)
            for mount in mounts:
                first, twins = start + len(seats), 1 if deaf == RECEIVER else most
                count += 1
                for _ in range(twins):
                    seat: Seat = Seat(kind(numbers), motion, grade, mount % 8)
                    seat.first, seat.twins, seat.fresh = first, twins, mount >= 8
                    seat.index, seat.kind, seat.deaf = start + len(seats), count, deaf
                    seat.model = MODELS * deaf + (MOTIONS if kind is Held else motion)
                    seats.append(seat)
    return seats


def guess_axes(base: Vector, force: Vector, motion: int, mount: int, out: Vector) -> None:
    """Set `out` to a guess at the vehicle's axes, given the base's and the IMU's mean force.

    Up is the base's axis that is nearest to that force for mounts 0 to 3, and the force itself for
    4 to 7. Forward is the base's x, or else its z, and then turned by `mount` quarter turns.
    """
    algebra.copy(base, out, 9)
    size = algebra.norm(force)
    if motion < WHEEL or size == 0:
        return
    up = [0.0] * 3
    algebra.transform(base, force, up)
    nearest = 2
    for i in range(2):
        nearest = i if abs(up[i]) > abs(up[nearest]) else nearest
    for i in range(3):
        up[i] = up[i] / size if mount >= OBLIQUE else math.copysign(i == nearest, up[i])
    forward = [nearest == 2, 0.0, nearest != 2]
    left = [0.0] * 3
    algebra.add_cross(up, forward, 1 / math.sqrt(1 - algebra.dot(up, forward) ** 2), left)
    forward = [0.0] * 3
    algebra.add_cross(left, up, 1.0, forward)
    for _ in range(mount % OBLIQUE):
        for i in range(3):
            forward[i], left[i] = left[i], -forward[i]
    for i in range(3):
        out[i], out[3 + i], out[6 + i] = forward[i], left[i], up[i]
    algebra.compose(out, base, out)
