"""What hindsight needs of the way forwards: the blocks, and how each lane fared in them.

The lanes run twice. The first time shows which were right, and when. The second puts only those on
tape, since all of them would fill a disk.
"""

import math

from runge_attitude.fusion.bank import Bank
from runge_attitude.fusion.block import Block
from runge_attitude.fusion.numbers import Numbers
from runge_attitude.fusion.reckoning import Reckoning
from runge_attitude.fusion.roster import SEATS, Seat
from runge_attitude.fusion.smoothing.tape import STEP, Tape
from runge_attitude.fusion.states import ANGLE, COUNT, GYRO_BIAS, YAW
from runge_attitude.maths import algebra
from runge_attitude.maths.marks import for_python

TAPED = 5  # lanes at a time, at most
ASLEEP = -1e9  # the score of a lane that did not run
YOUNG_S = 30.0
ECHO_S = 200.0  # for which a lane that had weight is taped on, to tell that time what came after


class Entry:
    """One block.

    Attributes:
        row: its last.
        index: its place in the ledger.
        scores: each lane's evidence plus odds. `judge` turns them into weights, or -1 if untaped.
        gains: each lane's log-likelihood, or `ASLEEP` where it was born just before.
        guide: the guide's attitude once the lanes had corrected it.
    """

    def __init__(self, block: Block, row: int, index: int) -> None:
        self.block, self.row, self.index = block, row, index
        self.scores = [0.0] * SEATS
        self.gains = [0.0] * SEATS
        self.guide = [0.0] * 4
        for k in range(SEATS):
            self.scores[k] = self.gains[k] = ASLEEP


class Ledger:
    """Has the entries of one stretch between resets. With a `tape`, it is on its second run."""

    def __init__(self, first_row: int) -> None:
        self.first_row = first_row
        self.entries: list[Entry] = []
        self.tape: Tape | None = None
        self._entry: Entry | None = None
        self._seats = 0

    def add(self, block: Block, row: int) -> None:
        """Enter a block."""
        block.index = len(self.entries)
        self.entries.append(Entry(block, row, block.index))

    def open(self, block: Block, bank: Bank) -> None:
        """Take note that the lanes are about to step."""
        self._entry = None
        if block.index < 0:  # It was smoothed before the lanes had started.
            return
        self._entry = self.entries[block.index]
        for seat in bank.awake:
            if self.tape is not None and self._entry.scores[seat.index] >= 0:
                seat.lane.kalman.tape = self.tape

    def note(self, seat: Seat) -> None:
        """Take a lane that has stepped."""
        entry, lane, tape = self._entry, seat.lane, seat.lane.kalman.tape
        if entry is None or tape is None:
            return
        for i in range(3):
            tape.put_all(lane.kalman.covariance[ANGLE + i], COUNT)
            tape.put_all(lane.kalman.covariance[GYRO_BIAS + i], COUNT)
        for i in range(3):
            tape.put(lane.state[GYRO_BIAS + i])
        tape.put_all(lane.attitude, 4)
        n = lane.numbers
        tape.put(lane.caution() * n.hindsight_caution**2)
        # A young lane misses since it learns. An old one does once its law has ceased to hold,
        # and what it meets then says nothing of the time before.
        uneasy = lane.caution() / n.caution**2 if seat.age_s > YOUNG_S else 1.0
        tape.put(math.pow(uneasy, -n.hindsight_unease))
        tape.put(lane.state[YAW])
        tape.put(entry.index)
        tape.put(seat.index)
        tape.put(STEP)
        lane.kalman.tape = None

    def note_gains(self, bank: Bank) -> None:
        """Take the lanes' gains, before they are weighed."""
        self._seats = len(bank.seats)
        for seat in bank.awake:
            if self._entry is not None and self.tape is None and not seat.newborn:
                self._entry.gains[seat.index] = seat.gain

    def close(self, bank: Bank, guide: Reckoning) -> None:
        """Take the weighed lanes."""
        if self._entry is not None and self.tape is None:
            algebra.copy(guide.attitude, self._entry.guide, 4)
            for seat in bank.awake:
                self._entry.scores[seat.index] = seat.evidence + seat.odds

    @for_python
    def strike(self) -> None:
        """Forget the entries, which have been smoothed, and go on with the first run."""
        for entry in self.entries:
            entry.block.index, self.first_row = -1, entry.row
        self.entries, self.tape = [], None

    @for_python
    def judge(self, n: Numbers) -> None:
        """Weigh each lane by the blocks after, too, and choose those to tape."""
        later = [0.0] * SEATS
        for entry in reversed(self.entries):
            best = top = ASLEEP
            kept = math.exp(-entry.block.dt / n.hindsight_s)
            for k in range(self._seats):
                entry.scores[k] += later[k]
                best = max(best, entry.scores[k])
                later[k] = kept * later[k] + entry.gains[k]
                top = max(top, later[k])
            for k in range(self._seats):
                ran = entry.scores[k] > 0.5 * ASLEEP
                behind = best - entry.scores[k]
                entry.scores[k] = (
                    math.exp(-n.hindsight * behind) if ran and behind < n.most_behind else -1.0
                )
                later[k] = max(later[k] - top, -n.most_behind)
        echoes = [0.0] * SEATS
        chosen = [False] * SEATS
        for entry in self.entries:
            kept = math.exp(-entry.block.dt / ECHO_S)
            for k in range(self._seats):
                goes_on = entry.scores[k] >= 0 and entry.gains[k] > ASLEEP
                echoes[k] = max(kept * echoes[k] if goes_on else 0.0, entry.scores[k])
                chosen[k] = False
            for _ in range(TAPED):
                pick = 0
                for k in range(self._seats):
                    if chosen[pick] or (echoes[k] > echoes[pick] and not chosen[k]):
                        pick = k
                chosen[pick] = echoes[pick] > 0.01
            for k in range(self._seats):
                entry.scores[k] = entry.scores[k] if chosen[k] else -1.0
