"""Weigh the lanes by how well they predict, and start them."""

import math

from runge_attitude.fusion.lane import Lane
from runge_attitude.fusion.numbers import Numbers
from runge_attitude.fusion.roster import GOOD, OBLIQUE, RAW, RECEIVER, WHEEL, Seat, guess_axes
from runge_attitude.fusion.states import GYRO_BIAS, LEVER, VELOCITY, YAW
from runge_attitude.maths.algebra import Vector

PROVEN_S = 5.0  # of leading, after which an oblique lane keeps the axes that it has learnt
BROKEN = -1e3  # the log of the odds of a lane that holds NaN


class Bank:
    """Knows nothing of physics. A lane's weight is its odds times the exponent of its evidence.

    Attributes:
        awake: the seats whose lanes run.
        leader: the one of those with most weight.
        stated: the motion of the stated platform, or -1. It has a share `credit` of its odds.
        force: the IMU's mean force, from which a lane's mounting is guessed. The caller keeps it.
        period: the same for the time between samples.
        north_doubt: the variance by which lanes disagree on north, which a child must not forget.
    """

    def __init__(
        self, seats: list[Seat], stated: int, base: list[float], lever: list[float]
    ) -> None:
        self.seats: list[Seat] = seats
        self.stated = stated
        self.awake: list[Seat] = []
        self.leader: Seat = seats[0]
        self.numbers: Numbers = self.leader.lane.numbers
        self.base = [0.0] * 9
        self.lever = [0.0] * 3
        self.base, self.lever = base, lever
        self.force = [0.0] * 3
        self.period = self.north_doubt = 0.0
        self.credit = 1.0

    def begin(self, attitude: Vector, yaw: float, sigma: float, heir: Lane | None) -> None:
        """Start one lane of each kind, with what a lane before knew of the IMU and the yaw."""
        for seat in self.seats:
            seat.alive, seat.awake = seat.index == seat.first and not seat.deaf, False
            seat.naps = 0
            if seat.alive and not seat.fresh:
                self._bear(seat, attitude, heir, False, True, 0.0)
                seat.lane.renew(YAW, yaw, sigma)
        self.gather()

    def expect_bias(self, rate: float) -> None:
        """Let the `raw` lanes allow for a bias of this size too."""
        for seat in self.awake:
            for i in range(3 if seat.grade == RAW else 0):
                seat.lane.kalman.widen(GYRO_BIAS + i, rate * rate)

    def weigh(self, dt: float) -> None:
        """Take each lane's `gain`, and set the weights."""
        n = self.numbers
        stated = self.credit * math.log(n.stated_odds)
        kept = math.exp(-dt / n.memory_s)
        best: float = -1e300
        for seat in self.awake:
            seat.evidence = seat.evidence * kept + seat.gain
            seat.odds = seat.prior - seat.lane.strain()
            if self.stated >= 0 and seat.mount % OBLIQUE > 0:  # A platform has its x forward.
                seat.odds -= stated
            elif seat.motion == self.stated and not seat.fresh:
                seat.odds += stated
            if not math.isfinite(seat.evidence + seat.odds):  # Its arithmetic has broken down.
                seat.evidence, seat.odds, seat.hopeless_s = 0.0, BROKEN, n.rebirth_s
            else:
                best = max(best, seat.evidence)
        for seat in self.awake:
            behind = best - seat.evidence
            seat.evidence = -min(max(behind, 0.0), n.most_behind)
        for seat in self.awake:
            if not self.leader.awake or self.behind(seat) < 0:
                self.leader = seat
        total = 0.0
        for seat in self.awake:
            seat.weight = math.exp(-self.behind(seat))
            total += seat.weight
        for seat in self.awake:
            seat.weight /= total
            seat.age_s += dt
            seat.led_s += seat.weight * dt
            seat.hopeless_s = seat.hopeless_s + dt if self.behind(seat) > n.hopeless else 0.0
            seat.newborn = False

    def behind(self, seat: Seat) -> float:
        """Return the log of how much likelier the leader is."""
        return self.leader.evidence + self.leader.odds - seat.evidence - seat.odds

    def level_afresh(self, attitude: Vector, odds: float, deaf: int) -> None:
        """Start the worse fresh lane at this attitude, with these odds."""
        worse: Seat | None = None
        for seat in self.seats:
            if (
                seat.fresh
                and seat.deaf == deaf
                and (
                    worse is None
                    or not seat.awake
                    or (worse.awake and self.behind(seat) > self.behind(worse))
                )
            ):
                worse = seat
        if worse is not None and worse is not self.leader:
            self._bear(worse, attitude, self.leader.lane, False, True, self.leader.evidence)
            worse.prior += math.log(odds)
            self.gather()

    def split(self) -> None:
        """Fill every seat of each kind that is awake with a copy of its best lane."""
        for seat in self.awake:
            if seat.deaf != RECEIVER and self._is_best_twin(seat):
                for index in range(seat.first, seat.first + seat.twins):
                    twin = self.seats[index]
                    twin.become(seat)
        self.gather()

    def _is_best_twin(self, seat: Seat) -> bool:
        for index in range(seat.first, seat.first + seat.twins):
            twin = self.seats[index]
            if twin.awake and twin.evidence > seat.evidence:
                return False
        return True

    def revive(self, seat: Seat, still: bool) -> None:
        """A `good` gyro is a claim that the bias is small, which only a rest may overrule."""
        parent = self.leader
        sensors: bool = seat.grade != GOOD or parent.grade == GOOD or parent.lane.rested
        evidence = -self.numbers.reborn_behind
        evidence = max(evidence, seat.evidence) if seat.dozing else evidence
        self._bear(
            seat, parent.lane.attitude, parent.lane, True, sensors, parent.evidence + evidence
        )
        if still:
            seat.lane.match_velocity(parent.lane)

    def _bear(
        self,
        seat: Seat,
        attitude: Vector,
        parent: Lane | None,
        tilt: bool,
        sensors: bool,
        evidence: float,
    ) -> None:
        lane, n = seat.lane, seat.lane.numbers
        lane.begin(attitude, self.period)
        velocity = [0.0] * 3
        if parent is not None:
            lane.inherit(parent, tilt, sensors)
            lane.kalman.widen(YAW, self.north_doubt)
            for i in range(3):
                velocity[i] = parent.state[VELOCITY + i]
        for i in range(3):
            lane.state[LEVER + i] = self.lever[i]
        if seat.led_s < PROVEN_S or seat.mount < OBLIQUE:
            guess_axes(self.base, self.force, seat.motion, seat.mount, lane.axes)
        lane.set_off(velocity, n.inherits if tilt else 0.0, seat.mount >= OBLIQUE)
        odds = n.odds * n.grade_odds * (n.deaf_odds if seat.deaf else 1.0)
        if seat.mount >= OBLIQUE:
            odds *= n.oblique_odds
        elif seat.motion >= WHEEL and seat.mount > 0:
            odds *= n.turned_odds
        seat.evidence = evidence
        seat.odds = seat.prior = math.log(odds)
        seat.age_s = seat.hopeless_s = seat.lagging_s = seat.asleep_s = seat.weight = 0.0
        seat.awake, seat.newborn, seat.dozing = True, True, False

    def gather(self) -> None:
        """List the seats that are awake."""
        self.awake.clear()
        for seat in self.seats:
            if seat.awake:
                self.awake.append(seat)
