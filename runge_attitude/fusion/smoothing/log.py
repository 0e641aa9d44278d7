"""What the smoother keeps of the first pass: the increments, and how each hypothesis fared."""

import math

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.errors import Counts
from runge_attitude.fusion.bank.prior import Prior
from runge_attitude.fusion.bank.weights import LEAST_LOG_EVIDENCE, Bank
from runge_attitude.fusion.mechanisation import Mechanisation
from runge_attitude.fusion.navigator import Navigator, Observer
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.tuning import fitted
from runge_attitude.maths.geometry import NO_ROTATION, ZERO, ZERO_MATRIX, Quaternion
from runge_attitude.maths.marks import for_python
from runge_attitude.settings import Settings

SMOOTHED = 5  # hypotheses at a time, at most
ABSENT = -1e9  # the score of one that did not run
NO_SCORES = np.empty(0)
FOLLOW_UP_S = 200.0  # for which one that had weight is recorded on, to inform that time


class Epoch:
    """One increment, with all that the passes find out about its end."""

    def __init__(self, increment: Increment, last_row: int) -> None:
        self.increment, self.last_row = increment, last_row
        # From the first pass, for each hypothesis: its log weight, and then its likelihood. That
        # is ABSENT where it was seeded just before. `choose` turns the first into a weight, or -1.
        self.scores: Floats = NO_SCORES
        self.mixed = NO_ROTATION  # the output predictor's attitude when they were mixed

        # From the second pass: the predictor, and the heading.
        self.start = NO_ROTATION  # the attitude from which the increment's rows were carried
        self.end = NO_ROTATION  # and to which
        self.bias = ZERO  # and with which bias
        self.corrected = NO_ROTATION
        self.tilt_variance = self.roll_variance = 0.0  # about each horizontal axis
        self.tilt_floor = self.yaw_floor = 0.0
        self.heading = self.heading_variance = self.disagreement = 0.0
        self.north_sigma = 0.0  # below which the yaw is north. It is 0 unless that is sought
        self.reference_expected = self.resting = False
        self.references: list[tuple[float, ...]] = []  # the step of each, if any is known

        # From the backward pass: sums over the smoothed hypotheses, each times its weight.
        self.weight = 0.0
        self.up = ZERO  # in the IMU's axes
        self.up_moment = ZERO_MATRIX  # its second moment
        self.smoothed_bias = ZERO
        self.yaw_cosine = self.yaw_sine = self.yaw_variance = 0.0  # from the predictor's frame
        self.continued_weight = self.yaw_step = 0.0  # of those that go on to the next epoch


class Segment:
    """The epochs between two resets. `navigator` stands where the first pass stood before them."""

    def __init__(self, first_row: int, navigator: Navigator) -> None:
        self.first_row, self.navigator = first_row, navigator
        self.epochs: list[Epoch] = []

    @for_python
    def clear(self) -> None:
        """Forget the epochs, and go on from the end of the last."""
        if self.epochs:
            self.first_row = self.epochs.pop().last_row
        self.epochs.clear()

    def choose(self) -> None:
        """Weigh each hypothesis by the later increments too, and choose those to smooth."""
        count = len(self.navigator.bank.hypotheses)
        power: float = fitted.numbers()["smoother.power"]
        memory_s: float = fitted.numbers()["smoother.memory_s"]
        later: Floats = np.zeros(count)
        for epoch in reversed(self.epochs):
            if len(epoch.scores) == 0:
                epoch.scores = np.full(2 * count, ABSENT)
            scores: Floats = epoch.scores
            best = best_later = ABSENT
            kept = math.exp(-epoch.increment.dt / memory_s)
            for k in range(count):
                scores[k] += later[k]
                later[k] = kept * later[k] + scores[count + k]
                best, best_later = max(best, scores[k]), max(best_later, later[k])
            for k in range(count):
                counts: bool = scores[k] > max(0.5 * ABSENT, best + LEAST_LOG_EVIDENCE)
                scores[k] = math.exp(power * (scores[k] - best)) if counts else -1.0
                later[k] = max(later[k] - best_later, LEAST_LOG_EVIDENCE)
        self._keep_weightiest(count)

    def _keep_weightiest(self, count: int) -> None:
        merits: Floats = np.zeros(count)
        chosen = [0] * SMOOTHED
        weights = [0.0] * SMOOTHED
        for epoch in self.epochs:
            scores: Floats = epoch.scores
            kept = math.exp(-epoch.increment.dt / FOLLOW_UP_S)
            for k in range(count):
                continues: bool = scores[k] >= 0 and scores[count + k] > ABSENT
                merits[k] = max(kept * merits[k] if continues else 0.0, scores[k])
            for rank in range(SMOOTHED):
                best = 0
                for k in range(count):
                    if scores[k] >= 0 and (scores[best] < 0 or merits[k] > merits[best]):
                        best = k
                chosen[rank], weights[rank] = best, scores[best] if merits[best] > 0.01 else -1.0
                scores[best] = -1.0
            for k in range(count):
                scores[k] = -1.0
            for rank in range(SMOOTHED):
                scores[chosen[rank]] = max(scores[chosen[rank]], weights[rank])


class Log(Observer):
    """Observes the first pass."""

    def __init__(self, settings: Settings, counts: Counts) -> None:
        self.settings, self.counts = settings, counts
        self.segments: list[Segment] = []
        self._epochs: list[Epoch] = []
        self._count = 0  # of hypotheses. The gyrocompass has fewer, and uses the same places

    def restart(self, row: int, attitude: Quaternion, levelled: bool, prior: Prior) -> None:
        """Begin a segment. Its second pass counts no faults."""
        navigator: Navigator = Navigator(self.settings, Observer(), dict.fromkeys(self.counts, 0))
        navigator.start(attitude, levelled, prior)
        segment: Segment = Segment(row, navigator)
        self.segments.append(segment)
        self._epochs, self._count = segment.epochs, len(navigator.bank.hypotheses)

    def add(self, increment: Increment, row: int) -> None:
        """Begin an epoch."""
        increment.index = len(self._epochs)
        self._epochs.append(Epoch(increment, row))

    def before_step(self, increment: Increment, bank: Bank) -> None:
        """Note which hypotheses go on from the epoch before."""
        if increment.index >= 0:  # Or else it was smoothed before the bank had started.
            epoch: Epoch = self._epochs[increment.index]
            count = self._count
            scores: Floats = np.empty(2 * count)
            for k in range(2 * count):
                scores[k] = ABSENT
            for each in bank.active:
                scores[count + each.index] = ABSENT if each.seeded else 0.0
            epoch.scores = scores

    def after_step(self, increment: Increment, bank: Bank, predictor: Mechanisation) -> None:
        """Note their scores."""
        if increment.index >= 0:
            epoch: Epoch = self._epochs[increment.index]
            scores: Floats = epoch.scores
            epoch.mixed = predictor.attitude
            for each in bank.active:
                scores[each.index] = each.log_evidence + each.log_prior
                if scores[self._count + each.index] > ABSENT:
                    scores[self._count + each.index] = each.log_likelihood
