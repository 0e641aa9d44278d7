"""Place each sample on the sensor's even grid, and say what lies between it and the one before.

A sample that is on time is placed at once. One that is not waits for the stamps after it. Whatever
the tracked clock cannot explain is surveyed afresh.
"""

import numpy as np

from runge_attitude.errors import AttitudeError, Counts
from runge_attitude.intake.samples import Ring, Sample
from runge_attitude.intake.timing import survey
from runge_attitude.intake.timing.clock import Clock
from runge_attitude.intake.timing.lookahead import Lookahead
from runge_attitude.intake.timing.survey import LOSS
from runge_attitude.maths.marks import for_python
from runge_attitude.settings import MAX_RATE_HZ, Settings

MIN_SURVEY_NS = 5e6
SURVEY_NS = 1e9
MIN_SURVEY = 9
LATER_SURVEY = 128
MAX_SURVEY = 8192  # samples
# So many times the rate may be the backlog after a stall, until it has lasted.
BACKLOG = 8.0
# After a survey that found nothing new, losses are taken at face value for this many samples.
CALM = 512
LEAST_PACE = 0.75  # of a sample's duration, by which its time follows the one before
# No robot stands still for a day mid-recording: that is a clock being set.
STEP_NS = 86_400e9
STEP_WHILE_RECEIVING_NS = 60e9
LONGEST_PERIOD_NS = 1001e9  # as for rate_hz


class Timeline:
    """Fills in the timing fields of samples, up to the number `decided`."""

    def __init__(self, settings: Settings, ring: Ring, counts: Counts, run: int) -> None:
        self.ring = ring
        self.counts = counts
        self.clock = Clock()
        self.lookahead = Lookahead(ring, self.clock)
        self.fixed_period: float = 1 / settings.rate_hz if settings.rate_hz else 0.0
        self.max_gap: float = settings.max_gap_s * 1e9
        self.resets = settings.on_jump_back == "reset"
        self.run = run
        self.decided = self.slot = self.surveyed = -1
        self.calm_until = self.last_shift = 0
        self.strain = self.owed = 0.0
        self.last_sampled = 0
        self.polled = False
        self.surveying = True
        self.scanned, self.wanted = 0, MIN_SURVEY
        self.span = self.shortest = self.longest = 0.0
        self.rescan()

    @for_python
    def period(self) -> float:
        """Return the period in s, or 0 while it is unknown."""
        return self.fixed_period if self.fixed_period > 0 else self.clock.period / 1e9

    def gap_limit(self) -> float:
        """Return the longest step in ns that is bridged. A slow sensor may always lose two."""
        period = self.clock.period
        # Stamps that lie impossibly close must not turn a short pause into millions of samples.
        share = min(2e-9 * MAX_RATE_HZ * period, 1.0) if period > 0 else 1.0
        return max(share * self.max_gap, 3.5 * period)

    def rescan(self) -> None:
        """Forget what was seen of the undecided samples, whose times have changed."""
        self.lookahead.suspect = -1
        self.scanned = self.decided + 1
        self.span, self.shortest, self.longest = 0.0, 1e300, -1e300

    def advance(self, final: bool) -> None:
        """Decide as many samples as can be. With `final`, that is all of them."""
        while self.decided < self.ring.newest:
            if self.surveying:
                progressed = self._survey(final)
            elif self.polled:
                progressed = self._decide_polled(final)
            else:
                progressed = self._decide_even(final)
            if not progressed:
                return

    def _decide_even(self, final: bool) -> bool:
        index = self.decided + 1
        sample = self.ring.at(index)
        delay = self.clock.delay(sample.time, 0)
        if abs(delay) > self.clock.tolerance and index > self.lookahead.cleared:
            if not self.lookahead.judge(index, final):
                return False
            if index > self.lookahead.cleared:
                self._follow_shift(sample, delay, self.lookahead.shift)
                return True
        self._count_step(sample)
        self._place(sample, 0, self._pay(1), True)
        return True

    def _follow_shift(self, sample: Sample, delay: float, shift: float) -> None:
        """Act on stamps that stay `shift` periods off the line."""
        index = self.decided + 1
        if (delay - shift) * self.clock.period > self.gap_limit() and delay < 0:
            shift = delay  # The clock steps back further on, and is dealt with there.
        elapsed = (shift + 1) * self.clock.period
        if abs(elapsed) > self.gap_limit() or (shift < 0 and self._step(index) < 0):
            self.clock.anchor(sample.time, max(delay - shift, 0.0) if shift > 0 else 0.0)
            self._jump(sample, elapsed if shift > 0 else -1.0)
            return
        lost = int(shift + 1 - LOSS) if shift > LOSS else 0
        rest = shift - lost
        whole = lost > 0 and abs(rest) <= self.clock.tolerance
        # A slower rate looks like losses too, but they come thick and fast, or creep up.
        self.strain = 1 + self.strain / (1 + (index - self.last_shift) / 32.0)
        self.last_shift = index
        sudden = self.clock.drift < 0.35 and self.lookahead.rise < 2.5
        plain_loss = whole and sudden and self.strain < 6
        if not plain_loss and index != self.surveyed and (shift < 0 or index > self.calm_until):
            self.surveying = True
            self.rescan()
            return
        self.counts["lost"] += lost
        self.clock.skip(lost)
        if not whole:
            # Part of a period: time that really passed, as far as anyone can tell.
            self._count_step(sample)
            self.clock.anchor(sample.time, delay - shift)
            self.clock.loosen(abs(rest))
            if self.fixed_period == 0:
                self.owed = max(self.owed + rest * self.period(), -self.gap_limit() / 1e9)
        self._place(sample, lost, self._pay(lost + 1), True)

    def _pay(self, slots: int) -> float:
        """Return the duration of each of the next slots, with their share of the time owed."""
        if self.owed == 0:
            return self.period()
        paid = max(self.owed, -0.75 * slots * self.period())
        self.owed -= paid
        return self.period() + paid / slots

    def _decide_polled(self, final: bool) -> bool:
        index = self.decided + 1
        if index >= self.surveyed + LATER_SURVEY:
            self.surveyed = index
            found = self._survey_of(index - LATER_SURVEY + 1, index)
            if found is not None and not found.polled:
                self.polled = False
                self.clock.start(self.ring.at(index).time, found, LATER_SURVEY)
                self.clock.anchor(self.last_sampled, -1.0)
                return True
        sample = self.ring.at(index)
        time = sample.time
        if not 0 < time - self.last_sampled <= self.gap_limit():
            if index == self.ring.newest and not final:
                return False
            following = self.ring.at(min(index + 1, self.ring.newest)).time - self.last_sampled
            if -self.clock.period < following <= self.gap_limit():
                time = self.last_sampled + max(following // 2, 1000)
                self._count_step(sample)
        self.counts["polled"] += 1
        self.clock.anchor(time, 0.0)
        step = time - self.last_sampled
        if 0 < step <= self.gap_limit():
            self.clock.period += 0.02 * (step - self.clock.period)
        self._join(sample)
        return True

    def _survey(self, final: bool) -> bool:
        first = self.decided + 1
        if not self._enough_to_survey() and not final:
            return False
        known = self.clock.period
        count = self.scanned - first + 1
        telling = known == 0 or (count >= MIN_SURVEY and self.span >= MIN_SURVEY_NS)
        found = self._survey_of(first, self.scanned) if telling else None
        self.surveyed = first
        if found is None and known == 0 and first > 0:
            # A flush after each of the first samples leaves one stamp at a time to look at.
            found = self._survey_of(first - 1, self.scanned)
        if found is None and known == 0:
            while self.decided < self.scanned:
                self.counts["no_time"] += self.decided >= 0 and self.fixed_period == 0
                sample = self.ring.at(self.decided + 1)
                self.clock.origin = sample.time
                self._place(sample, 0, self.fixed_period, self.decided >= 0)
            self.rescan()
            return True
        if known == 0 and found is not None and found.period_ns * MAX_RATE_HZ < 0.99e9:
            if not final and count < MAX_SURVEY:
                self.wanted = 2 * count  # This may be one burst.
                return True
            if self.fixed_period == 0 and (count >= MAX_SURVEY or self.longest < 1e6):
                raise AttitudeError(
                    f"The stamps are {found.period_ns:g} ns apart, which is above the limit of "
                    f"{MAX_RATE_HZ:g} Hz. Are they really in nanoseconds?"
                )
        if found is not None and found.period_ns * BACKLOG < known:
            if not final and count < MAX_SURVEY and self.span < SURVEY_NS:
                self.wanted = 2 * count
                return True
            if count * found.period_ns < 0.5 * min(self.span, SURVEY_NS):
                found = None
        self.surveying = False
        self.wanted = MIN_SURVEY
        polled = found is not None and found.polled and self.fixed_period == 0
        change = 0.0 if found is None else abs(known / found.period_ns - 1)
        if found is None or (known > 0 and not polled and change < 5 * found.error + 1e-4):
            self.calm_until = first + CALM
            return True
        self.counts["rate_change"] += (
            known > 0 and change > max(0.02, 5 * found.error) and not polled
        )
        self.counts["rate_mismatch"] += (
            self.fixed_period > 0 and abs(found.period_ns / 1e9 / self.fixed_period - 1) > 0.01
        )
        self.polled = polled
        sample = self.ring.at(first)
        self.clock.start(sample.time, found, count)
        if polled:
            self.clock.anchor(sample.time, 0.0)
        self._join(sample)
        return True

    def _enough_to_survey(self) -> bool:
        """A few stamps will do if they are clean. Noisy ones take up to a second."""
        most = MAX_SURVEY if self.clock.period == 0 else max(self.wanted, LATER_SURVEY)
        while True:
            count = self.scanned - self.decided
            clean = self.longest - self.shortest <= 0.005 * self.shortest
            long_enough = self.span >= (MIN_SURVEY_NS if clean else SURVEY_NS)
            if count >= most or (count >= self.wanted and long_enough):
                return True
            if self.scanned == self.ring.newest:
                return False
            self.scanned += 1
            step = self._step(self.scanned)
            self.span += min(max(step, 0.0), SURVEY_NS / 4)
            self.shortest, self.longest = min(self.shortest, step), max(self.longest, step)

    def _survey_of(self, first: int, last: int) -> survey.Survey | None:
        times = [self.ring.at(index).time for index in range(first, last + 1)]
        found = survey.survey(np.array(times, dtype=np.int64), self.clock.period, self.polled)
        return found if found is not None and found.period_ns < LONGEST_PERIOD_NS else None

    def _step(self, index: int) -> float:
        return float(self.ring.at(index).time - self.ring.at(index - 1).time)

    def _count_step(self, sample: Sample) -> None:
        ratio = (sample.time - self.ring.at(self.decided).time) / self.clock.period
        if ratio < 0:
            self.counts["out_of_order"] += 1
        elif ratio == 0:
            self.counts["shared_stamp"] += 1
        elif ratio < 0.25:
            self.counts["burst"] += 1
        elif abs(ratio - 1) > 0.2 and ratio < 1.7:
            self.counts["jitter"] += 1

    def _join(self, sample: Sample) -> None:
        """Place a sample on a line that does not pass through the sample before."""
        elapsed = float(self.clock.due() - self.last_sampled)
        stepped_back = max(elapsed, self._step(self.decided + 1)) < -self.clock.period
        if self.decided < 0:
            self._place(sample, 0, self.period(), False)
        elif abs(elapsed) > self.gap_limit() or stepped_back:
            self._jump(sample, elapsed)
        elif self.fixed_period > 0:
            self._place(sample, 0, self.fixed_period, False)
        else:
            self._place(sample, 0, max(elapsed / 1e9, 1e-6), False)

    def _jump(self, sample: Sample, elapsed: float) -> None:
        """Begin a new run after a gap or a step of the clock."""
        waited = sample.receive - self.ring.at(self.decided).receive
        receiving = elapsed > STEP_WHILE_RECEIVING_NS and 0 <= waited < 1e9
        self.run += 1
        self._place(sample, 0, self.period(), False)
        if elapsed < 0:
            self.counts["jump_back"] += 1
            sample.first = self.resets
        elif elapsed > STEP_NS or receiving:
            self.counts["jump_forward"] += 1
        else:
            self.counts["gap"] += 1
            sample.gap = elapsed / 1e9

    def _place(self, sample: Sample, lost: int, dt: float, even: bool) -> None:
        previous = self.ring.at(self.decided)
        self.run += self.decided >= 0 and sample.epoch != previous.epoch
        self.slot += lost + 1
        self.decided += 1
        self.last_sampled = self.clock.due()
        sample.run, sample.slot, sample.lost, sample.dt = self.run, self.slot, lost, dt
        sample.even, sample.first, sample.gap = even, self.decided == 0, 0.0
        sample.sampled = self.last_sampled + sample.epoch
        if self.decided > 0 and previous.run == self.run:
            # Where the line has moved back, the times rejoin it slowly: the body still turns.
            least = int(LEAST_PACE * min(dt * 1e9, self.clock.period))
            sample.sampled = max(sample.sampled, previous.sampled + max(least, 1))
        if self.clock.period > 0:
            self.clock.observe(sample.time)
