"""Weigh the lanes by how well they predict, and say which run, sleep and start afresh."""

import math

from runge_attitude.fusion.lane import Lane
from runge_attitude.fusion.numbers import Numbers
from runge_attitude.fusion.roster import GOOD, MODELS, OBLIQUE, RAW, SLOW, WHEEL, Seat, guess_axes
from runge_attitude.fusion.states import GYRO_BIAS, LEVER, VELOCITY, YAW
from runge_attitude.maths.algebra import Vector

DROWSY_S = 3.0  # for which a spare lane is hopeless before it sleeps
FIRST_NAP_S = 8.0
LONGEST_NAP_S = 120.0
LAGGING = 2.0  # of evidence
PROVEN_S = 5.0  # of leading, after which an oblique lane keeps the axes that it has learnt
BROKEN = -1e3  # the log of the odds of a lane that holds NaN
TWIN_S = 1.0  # for which a twin is hopeless before it is dropped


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
        self._keepers = [0] * MODELS
        self._reigning: Seat = self.leader
        self.credit, self._rested_s = 1.0, 0.0

    def begin(self, attitude: Vector, yaw: float, sigma: float, heir: Lane | None) -> None:
        """Start one lane of each kind, with what a lane before knew of the IMU and the yaw."""
        for seat in self.seats:
            seat.alive, seat.awake = seat.index == seat.first, False
            seat.nap_s = FIRST_NAP_S
            if seat.alive and not seat.fresh:
                self._bear(seat, attitude, heir, False, True, 0.0)
                seat.lane.renew(YAW, yaw, sigma)
        self._gather()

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
            seat.led_s += seat.weight * dt
            seat.hopeless_s = seat.hopeless_s + dt if self.behind(seat) > n.hopeless else 0.0
            seat.newborn = False

    def behind(self, seat: Seat) -> float:
        """Return the log of how much likelier the leader is."""
        return self.leader.evidence + self.leader.odds - seat.evidence - seat.odds

    def tend(self, dt: float, resting: bool) -> None:
        """A lane that has long been hopeless has learnt nonsense, and starts afresh.

        Each model keeps one lane running. The others sleep while they or their motion lag, for
        longer each time, and while the body rests. All wake when it sets off, or moves in
        another way.
        """
        stirred = self._rested_s > DROWSY_S and not resting
        self._rested_s = self._rested_s + dt if resting else 0.0
        overturned = (
            not self._reigning.awake or self.behind(self._reigning) > 0.5 * self.numbers.hopeless
        )
        news: bool = overturned and self._reigning.motion != self.leader.motion
        self._reigning = self.leader if overturned else self._reigning
        self._choose_keepers()
        self._follow_lag(dt)
        for seat in self.seats:
            if seat.awake:
                spare: bool = seat is not self.leader and self._keepers[seat.model] != seat.index
                if self._is_outdone(seat):
                    seat.alive = seat.awake = False
                elif spare and max(seat.hopeless_s, seat.lagging_s) > DROWSY_S:
                    seat.awake, seat.nap_s = False, min(3 * seat.nap_s, LONGEST_NAP_S)
                elif spare and self._rested_s > DROWSY_S and self.behind(seat) > 1:
                    seat.awake, seat.evidence = False, seat.evidence - self.leader.evidence
                    seat.dozing = True
                elif resting and self.leader.lane.rested and not seat.lane.rested:
                    seat.dozing = True  # A rest is a fact, which must not fade as evidence does.
                    self._revive(seat, True)
                elif seat.hopeless_s > self.numbers.rebirth_s:
                    self._revive(seat, False)
            elif seat.alive and not seat.fresh:
                seat.asleep_s += dt
                keeper = self.seats[self._keepers[seat.model]]
                rallied: bool = (
                    seat.lagging_s > DROWSY_S and keeper.lagging_s == 0 and not keeper.newborn
                )
                seat.nap_s = FIRST_NAP_S if news or rallied else seat.nap_s
                if stirred or (seat.asleep_s > seat.nap_s and self._rested_s <= DROWSY_S):
                    self._revive(seat, stirred)
        self._gather()

    def level_afresh(self, attitude: Vector, jarred: bool) -> None:
        """Start the worse fresh lane at this attitude. Its odds are long, unless `jarred`."""
        worse: Seat | None = None
        for seat in self.seats:
            if seat.fresh and (
                worse is None
                or not seat.awake
                or (worse.awake and self.behind(seat) > self.behind(worse))
            ):
                worse = seat
        if worse is not None and worse is not self.leader:
            self._bear(worse, attitude, self.leader.lane, False, True, self.leader.evidence)
            worse.prior += 0.0 if jarred else math.log(self.numbers.fresh_odds)
            self._gather()

    def split(self) -> None:
        """Fill every seat of each kind that is awake with a copy of its best lane."""
        for seat in self.awake:
            if self._is_best_twin(seat):
                for index in range(seat.first, seat.first + seat.twins):
                    twin = self.seats[index]
                    twin.lane.become(seat.lane)
                    twin.evidence, twin.prior, twin.hopeless_s = seat.evidence, seat.prior, 0.0
                    twin.alive = twin.awake = twin.newborn = True
        self._gather()

    def _choose_keepers(self) -> None:
        """Keep the lane that is best now, unless another has led for far longer."""
        best = [0.0] * MODELS
        for model in range(MODELS):
            best[model] = -1e300
        for seat in self.awake:
            merit = math.sqrt(seat.led_s) - self.behind(seat)
            if merit > best[seat.model] and not seat.fresh:
                best[seat.model], self._keepers[seat.model] = merit, seat.index

    def _follow_lag(self, dt: float) -> None:
        """Note for how long no lane of each vehicle's motion has kept up with the best lane."""
        keeping_up = [False] * MODELS
        for seat in self.awake:
            keeping_up[seat.model] |= seat.evidence > -LAGGING or seat.motion == SLOW
        for seat in self.awake:
            seat.lagging_s = 0.0 if keeping_up[seat.model] else seat.lagging_s + dt

    def _is_best_twin(self, seat: Seat) -> bool:
        for index in range(seat.first, seat.first + seat.twins):
            twin = self.seats[index]
            if twin.awake and twin.evidence > seat.evidence:
                return False
        return True

    def _is_outdone(self, seat: Seat) -> bool:
        """Return whether a better twin makes a lane needless."""
        for index in range(seat.first, seat.first + seat.twins):
            twin = self.seats[index]
            if (
                twin.awake
                and twin is not seat
                and seat is not self.leader
                and twin.evidence >= seat.evidence
            ):
                lane, other = seat.lane, twin.lane
                apart = lane.yaw_from(other.attitude) - other.state[YAW]
                agrees = math.remainder(apart, math.tau) ** 2 < lane.kalman.variance(YAW)
                if agrees or seat.hopeless_s > TWIN_S:
                    return True
        return False

    def _revive(self, seat: Seat, still: bool) -> None:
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
        odds = n.odds * n.grade_odds
        if seat.mount >= OBLIQUE:
            odds *= n.oblique_odds
        elif seat.motion >= WHEEL and seat.mount > 0:
            odds *= n.turned_odds
        seat.evidence = evidence
        seat.odds = seat.prior = math.log(odds)
        seat.hopeless_s = seat.lagging_s = seat.asleep_s = seat.weight = 0.0
        seat.awake, seat.newborn, seat.dozing = True, True, False

    def _gather(self) -> None:
        self.awake.clear()
        for seat in self.seats:
            if seat.awake:
                self.awake.append(seat)
