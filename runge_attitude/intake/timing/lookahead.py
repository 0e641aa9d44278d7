"""Tell a sample that is merely off its time from a lasting shift, by the stamps that follow it."""

from runge_attitude.intake.samples import Ring
from runge_attitude.intake.timing.clock import Clock

PATIENCE = 8  # samples without catching up
MAX_SAMPLES = 8192
MAX_NS = 1_000_000_000


class Lookahead:
    """Follows one suspect sample at a time.

    Attributes:
        cleared: samples up to this number are in their slots, whatever their stamps say.
        shift: otherwise, the lasting delay in periods.
        rise: how much more delayed the last samples seen were.
    """

    def __init__(self, ring: Ring, clock: Clock) -> None:
        self.ring = ring
        self.clock = clock
        self.cleared = self.suspect = self.seen = self.progress = -1
        self.shift = self.mark = self.rise = 0.0

    def judge(self, suspect: int, final: bool) -> bool:
        """Return whether there is a verdict yet. With `final`, no more samples will come."""
        start = self.ring.at(suspect).time
        own = self.clock.delay(start, 0)
        if suspect != self.suspect:
            self.suspect = self.seen = self.progress = suspect
            self.shift = self.mark = own
            self.rise = 1e300
        patience = PATIENCE + (4 * self.clock.spread if self.clock.spread > 0.8 else 0.0)
        while self.seen - self.progress < patience:
            if self.seen == self.ring.newest:
                if not final:
                    return False
                if abs(self.shift) <= 2 * self.clock.spread:
                    self.cleared = self.seen  # The stream ends in mid-burst.
                break
            self.seen += 1
            time = self.ring.at(self.seen).time
            delay = self.clock.delay(time, self.seen - suspect)
            if (delay if own > 0 else -delay) <= self.clock.tolerance:
                self.cleared = self.seen - 1
                return True
            self.shift = min(self.shift, delay)
            if own > 0:
                catching_up = delay < self.mark - 0.2
            else:
                catching_up = time == self.ring.at(self.seen - 1).time
            soon = self.seen - suspect < MAX_SAMPLES and -MAX_NS < time - start < MAX_NS
            if catching_up and soon:
                self.mark, self.progress, self.rise = delay, self.seen, 1e300
            elif self.seen - self.progress > patience / 2:
                self.rise = min(self.rise, delay - self.shift)
        return True
