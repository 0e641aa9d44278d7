"""Say which lanes run, which sleep, and which start afresh, so that CPU goes where weight is."""

import math

from runge_attitude.fusion.bank import Bank
from runge_attitude.fusion.roster import EARS, MODELS, SLOW, Seat
from runge_attitude.fusion.states import YAW

KEEPERS = MODELS * EARS
DROWSY_S = 3.0  # for which a spare lane is hopeless before it sleeps
FIRST_NAP_S = 8.0  # each further one is three times as long
LONGEST_NAP_S = 120.0
LAGGING = 2.0  # of evidence
TWIN_S = 1.0  # for which a twin is hopeless before it is dropped


class Rota:
    """Each model keeps one lane running.

    The others sleep while they or their motion lag, for longer each time, and while the body
    rests. All wake when it sets off, or moves in another way.
    """

    def __init__(self, bank: Bank) -> None:
        self.bank = bank
        self._keepers = [0] * KEEPERS
        self._reigning: Seat = bank.leader
        self._rested_s = 0.0

    def tend(self, dt: float, resting: bool) -> None:
        """Take a block that the lanes have been weighed on."""
        bank = self.bank
        stirred = self._rested_s > DROWSY_S and not resting
        self._rested_s = self._rested_s + dt if resting else 0.0
        overturned = (
            not self._reigning.awake or bank.behind(self._reigning) > 0.5 * bank.numbers.hopeless
        )
        news: bool = overturned and self._reigning.motion != bank.leader.motion
        self._reigning = bank.leader if overturned else self._reigning
        self._choose_keepers()
        self._follow_lag(dt)
        for seat in bank.seats:
            if seat.awake:
                self._tend_awake(seat, resting)
            elif seat.alive and not seat.fresh and seat.deaf in (0, bank.leader.deaf):
                seat.asleep_s += dt
                keeper = bank.seats[self._keepers[seat.model]]
                rallied: bool = (
                    seat.lagging_s > DROWSY_S and keeper.lagging_s == 0 and not keeper.newborn
                )
                seat.naps = 0 if news or rallied else seat.naps
                nap_s = min(FIRST_NAP_S * math.pow(3.0, seat.naps), LONGEST_NAP_S)
                if stirred or (seat.asleep_s > nap_s and self._rested_s <= DROWSY_S):
                    bank.revive(seat, stirred)
        bank.gather()

    def _tend_awake(self, seat: Seat, resting: bool) -> None:
        bank, leader = self.bank, self.bank.leader
        spare: bool = seat is not leader and self._keepers[seat.model] != seat.index
        if seat.deaf and seat.deaf != leader.deaf:
            return  # It is its jury's to replace.
        if self._is_outdone(seat):
            seat.alive = seat.awake = False
        elif spare and max(seat.hopeless_s, seat.lagging_s) > DROWSY_S:
            seat.awake, seat.naps = False, min(seat.naps + 1, 3)
        elif spare and self._rested_s > DROWSY_S and bank.behind(seat) > 1:
            seat.awake, seat.evidence = False, seat.evidence - leader.evidence
            seat.dozing = True
        elif resting and leader.lane.rested and not seat.lane.rested:
            seat.dozing = True  # A rest is a fact, which must not fade as evidence does.
            bank.revive(seat, True)
        elif seat.hopeless_s > bank.numbers.rebirth_s:  # It has learnt nonsense.
            bank.revive(seat, False)

    def _choose_keepers(self) -> None:
        """Keep the lane that is best now, unless another has led for far longer."""
        best = [0.0] * KEEPERS
        for model in range(KEEPERS):
            best[model] = -1e300
        for seat in self.bank.awake:
            merit = math.sqrt(seat.led_s) - self.bank.behind(seat)
            if merit > best[seat.model] and not seat.fresh:
                best[seat.model], self._keepers[seat.model] = merit, seat.index

    def _follow_lag(self, dt: float) -> None:
        """Note for how long no lane of each vehicle's motion has kept up with the best lane."""
        keeping_up = [False] * KEEPERS
        for seat in self.bank.awake:
            keeping_up[seat.model] |= seat.evidence > -LAGGING or seat.motion == SLOW
        for seat in self.bank.awake:
            seat.lagging_s = 0.0 if keeping_up[seat.model] else seat.lagging_s + dt

    def _is_outdone(self, seat: Seat) -> bool:
        """Return whether a better twin makes a lane needless."""
        for index in range(seat.first, seat.first + seat.twins):
            twin = self.bank.seats[index]
            if (
                twin.awake
                and twin is not seat
                and seat is not self.bank.leader
                and twin.evidence >= seat.evidence
            ):
                lane, other = seat.lane, twin.lane
                apart = lane.yaw_from(other.attitude) - other.state[YAW]
                agrees = math.remainder(apart, math.tau) ** 2 < lane.kalman.variance(YAW)
                if agrees or seat.hopeless_s > TWIN_S:
                    return True
        return False
