"""What the aids that bring a velocity have in common."""

from runge_attitude.faults import Counts
from runge_attitude.fusion.aids.verdict import Record, Verdict
from runge_attitude.fusion.block import Reading
from runge_attitude.fusion.history import History
from runge_attitude.fusion.numbers import Numbers
from runge_attitude.fusion.reckoning import Moment

DELAY_PRIOR = 0.1  # s by which a driver's stamps and its smoothing may be off
NAMED_S = 1.1  # of rejections: a bump is over sooner, and so is one reading of the slowest source


class Witness:
    """Hears a block's reading once, and then has each lane weigh it.

    Attributes:
        reading: the one that is to be weighed in this block, if any.
        recalled: the motion when it was taken, and `then` the same as one lane sees it.
    """

    def __init__(self, history: History, counts: Counts, fault: str) -> None:
        self.history, self.counts, self.fault = history, counts, fault
        self.reading: Reading | None = None
        self.recalled, self.then = Moment(), Moment()
        self.record = Record()

    def hear(self, reading: Reading | None) -> None:
        """Take what a block has."""
        self.reading = None
        if reading is not None and self.history.recall(reading.age, self.recalled):
            if reading.erratic:
                self.refuse(reading)
            else:
                self.reading = reading

    def refuse(self, reading: Reading) -> None:
        """Keep a reading from all lanes."""
        self.reading = None
        self.record.count(True, reading.span)
        self.counts[self.fault] += 1

    def share(self, n: Numbers) -> float:
        """Return what its evidence counts. Any lane can bend to a false reading, given time."""
        return n.sensor_share * (n.distrust if self.record.failing else 1.0)

    def conclude(self, verdict: Verdict) -> None:
        """Take the leading lane's verdict."""
        if self.reading is not None:
            self.record.add(verdict, self.reading.span)
            if self.record.failing and self.record.refused_s > NAMED_S:
                self.counts[self.fault] += 1
