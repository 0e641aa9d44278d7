"""What the smoother keeps of the forward pass."""

from runge_attitude.fusion.bank.weights import Bank
from runge_attitude.fusion.kalman.tape import Tape
from runge_attitude.fusion.navigator import Navigator, Observer
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.states import ATTITUDE, COUNT, GYRO_BIAS, YAW
from runge_attitude.maths.geometry import NO_ROTATION, ZERO, ZERO_MATRIX
from runge_attitude.maths.marks import for_python

RECORDED = 5.0  # the log of the odds against a hypothesis, beyond which it would only fill the disk


class Epoch:
    """One increment, with all that the two passes find out about its end."""

    def __init__(self, increment: Increment, last_row: int, navigator: Navigator) -> None:
        self.increment, self.last_row = increment, last_row
        predictor = navigator.predictor
        # The increment's rows were carried from `start` to `end`, with this bias.
        self.start = self.end = self.corrected = predictor.attitude
        self.bias = predictor.state.gyro_bias
        self.mixed = NO_ROTATION  # the predictor's attitude when the hypotheses were mixed
        self.recorded = 0  # how many of them are on the tapes
        self.tilt_variance = self.roll_variance = 0.0  # about each horizontal axis
        self.tilt_floor = self.yaw_floor = self.bias_variance = 0.0
        self.heading = self.heading_variance = self.disagreement = 0.0
        self.north_sigma = 0.0  # below which the yaw is north. It is 0 unless that is sought
        self.at_rest = 0.0  # rad by which the predictor's heading turned while the body rested
        self.references: list[tuple[float, ...]] = []  # the step of each, if any is known

        # From the backward pass: sums over the smoothed hypotheses, each times its weight.
        self.weight = 0.0
        self.up = ZERO  # in the IMU's axes
        self.up_moment = ZERO_MATRIX  # its second moment
        self.smoothed_bias = ZERO
        self.yaw_cosine = self.yaw_sine = self.yaw_variance = 0.0  # from the predictor's frame

    def close(self, navigator: Navigator) -> None:
        """Take the mixture and the heading at its end."""
        heading, mixture = navigator.heading, navigator.mixture
        self.corrected = navigator.predictor.attitude
        self.tilt_variance = 0.5 * mixture.tilt_covariance.trace()
        self.roll_variance, self.bias_variance = mixture.roll_variance, heading.bias_variance
        self.heading, self.heading_variance = heading.angle, heading.variance
        self.disagreement = heading.disagreement
        self.tilt_floor = mixture.bank.tuning.tilt_floor
        self.yaw_floor = mixture.bank.tuning.yaw_floor
        self.north_sigma = mixture.bank.north_sigma * (heading.yaw_is_split or heading.is_inertial)


class Segment:
    """The epochs between two resets, each of which makes a new navigator."""

    def __init__(self, first_row: int, navigator: Navigator) -> None:
        self.first_row, self.navigator = first_row, navigator
        self.epochs: list[Epoch] = []

    @for_python
    def take(self, last_row: int) -> list[Epoch]:
        """Return the epochs, with an open one for the rows after them, and go on from there."""
        epochs, self.epochs = self.epochs, []
        for epoch in epochs:
            epoch.increment.index, self.first_row = -1, epoch.last_row
        last: Epoch = Epoch(Increment(), last_row, self.navigator)
        last.close(self.navigator)
        return [*epochs, last]


class Recorder(Observer):
    """Records each filter that has some weight, since later increments may prove it right.

    Attributes:
        steps: their predictions and updates.
        results: their states, and the rows of P that are needed, after each step.
    """

    def __init__(self) -> None:
        self.segments: list[Segment] = []
        self.steps, self.results = Tape(), Tape()
        self._bank: Bank | None = None  # that was given out last

    def restart(self, row: int, navigator: Navigator) -> None:
        """Begin a segment."""
        self.segments.append(Segment(row, navigator))

    def advance(self, navigator: Navigator, increment: Increment, row: int) -> None:
        """Make an epoch of the increment."""
        epoch: Epoch = Epoch(increment, row, navigator)
        increment.index = len(self._epochs())
        self._epochs().append(epoch)
        navigator.advance(increment)
        epoch.end, heading = navigator.predicted, navigator.heading
        epoch.close(navigator)
        if heading.magnetic or heading.reference_expected:
            for each in heading.references:
                epoch.references.append(each.last_step())

    def before_step(self, increment: Increment, bank: Bank) -> None:
        """Give those filters the tape, unless the increment was smoothed before they started."""
        for each in bank.active:
            if increment.index >= 0 and (each.age_s == 0 or bank.log_odds_against(each) < RECORDED):
                each.ins.kalman.tape = self.steps

    def after_step(self, increment: Increment, bank: Bank, navigator: Navigator) -> None:
        """Record their results."""
        results = self.results
        for each in bank.active:
            ins = each.ins
            if ins.kalman.tape is not None:
                for i in range(3):
                    results.push_vector(ins.kalman.covariance[GYRO_BIAS + i], COUNT)
                    results.push(ins.state.x[GYRO_BIAS + i])
                for i in range(3):
                    results.push_vector(ins.kalman.covariance[ATTITUDE + i], COUNT)
                for i in range(4):
                    results.push(ins.attitude[i])
                results.push(ins.state.x[YAW])
                results.push(each.inflation())
                results.push(each.log_likelihood)
                results.push(each.weight)
                results.push(each.age_s > increment.dt and bank is self._bank)
                results.push(each.index)
                ins.kalman.tape = None
                epoch: Epoch = self._epochs()[increment.index]
                epoch.recorded, epoch.mixed = epoch.recorded + 1, navigator.predictor.attitude
                epoch.at_rest = navigator.heading.drift.at_rest
        self._bank = bank

    def _epochs(self) -> list[Epoch]:
        segment: Segment = self.segments[len(self.segments) - 1]
        return segment.epochs
