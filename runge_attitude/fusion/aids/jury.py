"""Let the lanes vote on a velocity: some are deaf to it, and win if it misleads the others."""

import math

from runge_attitude.fusion import fitted
from runge_attitude.fusion.aids.witness import Witness
from runge_attitude.fusion.bank import Bank
from runge_attitude.fusion.roster import Seat, make_seats
from runge_attitude.fusion.states import ANGLE, YAW

FORK_S = 10.0  # between copies of the leader: a fault that is slower than this spoils them too


class Jury:
    """While the aid is believed, its only deaf lane is a copy of the leader from a while ago.

    If that takes the lead, deaf lanes of every kind join it. Those that listen run on, and start
    afresh from the leader as any hopeless lane does, so the aid comes back once it is right.
    """

    def __init__(self, bank: Bank, witness: Witness, tables: fitted.Tables) -> None:
        self.bank, self.witness, self._tables = bank, witness, tables
        self._seats: list[Seat] = []
        self._since_s = 0.0
        self._open, self._kind = False, 0

    def vote(self) -> None:
        """Add to each lane's gain what the block's reading says for it."""
        bank, witness, n = self.bank, self.witness, self.bank.numbers
        if witness.reading is None:
            return
        total = usual = misfit = 0.0
        objects = self._kind > 0
        for seat in bank.awake:
            if seat.deaf != witness.ear:
                verdict, weight = witness.verdict_of(seat.lane), math.exp(-bank.behind(seat))
                total += weight
                usual += weight * verdict.likelihood
                misfit += weight * verdict.misfit
                if seat.kind == self._kind and verdict.misfit < 0:
                    objects = False
        if not total > 0:
            return
        span = witness.reading.span
        witness.unfit_s = max(witness.unfit_s + (span if misfit > 0 else -span), 0.0)
        witness.objected_s = min(
            max(witness.objected_s + (span if objects else -span), 0.0), FORK_S / 2
        )
        # A reading that fits earns its listeners a little. One that only repeats proves nothing.
        earned = n.earned * span
        if witness.reading.repeated or (witness.record.refused_s > 0 and not witness.credible):
            earned *= -1.0 if witness.outvoted else 0.0
        # Any lane can bend to a false reading, given time.
        doubted: bool = witness.record.failing and not witness.outvoted
        for seat in bank.awake:
            if seat.deaf == witness.ear:
                seat.gain += n.sensor_share * max(misfit / total, -earned)
            else:
                better = witness.verdict_of(seat.lane).likelihood - usual / total
                seat.gain += n.sensor_share * (n.distrust if doubted else 1.0) * better

    def tend(self, dt: float) -> None:
        """Take a block that the lanes have been weighed on."""
        bank, witness = self.bank, self.witness
        self._since_s += dt
        witness.outvoted = bank.leader.deaf == witness.ear
        lane = bank.leader.lane
        for seat in self._seats:
            lane = seat.lane if seat.awake and not witness.outvoted else lane
        witness.tilt_variance = lane.kalman.variance(ANGLE) + lane.kalman.variance(ANGLE + 1)
        if witness.outvoted and not self._open:
            self._open = True
            for seat in self._seats:
                if seat.index == seat.first and not seat.fresh and not seat.awake:
                    seat.alive = True
                    bank.revive(seat, False)
        if witness.reading is None or witness.outvoted:
            return
        # While its kind objects, a copy stays unless its own way of moving has failed.
        n, settled = bank.numbers, self._since_s > FORK_S and witness.record.refused_s == 0
        lead = -math.log(n.deaf_odds) + n.fork_behind * (witness.objected_s > 0)
        for seat in self._seats:
            if seat.awake and not (settled and bank.behind(seat) > lead):
                return
        self._fork()

    def roll_back(self) -> None:
        """The aid has proved false, so start all lanes afresh from the best that never heard it."""
        bank = self.bank
        best: Seat | None = None
        for seat in self._seats:
            if seat.awake and (best is None or bank.behind(seat) < bank.behind(best)):
                best = seat
        if best is None:
            return
        for seat in bank.seats:
            if seat.kind == best.kind and seat.index == seat.first and not seat.deaf:
                seat.become(best)
                seat.prior -= math.log(bank.numbers.deaf_odds)
                seat.evidence, seat.odds, bank.leader = 0.0, seat.prior, seat
        for seat in bank.seats:
            seat.alive = seat.index == seat.first and not seat.deaf
            seat.awake = seat.awake and seat.alive and (seat is bank.leader or not seat.fresh)
            if seat.awake and seat is not bank.leader:
                bank.revive(seat, False)
        self.witness.outvoted = False
        bank.gather()

    def dismiss(self) -> None:
        """Drop the deaf lanes, none of which leads, for a new copy after this block."""
        for seat in self._seats:
            seat.alive = seat.awake = False
        self.bank.gather()

    def _fork(self) -> None:
        """Replace the deaf lanes by a copy of the leader."""
        bank, leader = self.bank, self.bank.leader
        if not self._seats:
            self._seats = make_seats(self._tables, self.witness.ear, len(bank.seats))
            bank.seats.extend(self._seats)
        self._since_s, self._open, self._kind = 0.0, False, leader.kind
        for seat in self._seats:
            seat.alive = seat.awake = seat.kind == leader.kind and seat.index == seat.first
            if seat.awake:
                seat.become(leader)
                seat.lane.kalman.widen(YAW, bank.north_doubt)
                seat.prior += math.log(bank.numbers.deaf_odds) * (leader.deaf == 0)
                seat.odds += seat.prior - leader.prior
                seat.evidence -= bank.numbers.sensor_share * bank.numbers.earned * FORK_S
        bank.gather()
