"""The gyro's bias about the vertical, which gravity does not show and a steady turn imitates.

Its distribution is the product of three factors, none of which holds another's evidence:

- A prior. A gyro's axes are alike, so the two biases that gravity shows give its width.
- What the bank has learnt from tilting, cornering, aids and rests, as a Gaussian.
- The likelihood of the rates that have been read since the last rest: `PointMassFilter`.
"""

from runge_attitude.fusion.bank.mixture import Mixture
from runge_attitude.fusion.heading.point_mass import PointMassFilter
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.states import GYRO_BIAS
from runge_attitude.fusion.tuning import fitted
from runge_attitude.maths.geometry import IDENTITY, UP, ZERO, Matrix3
from runge_attitude.settings import Settings

AXIS_S = 20.0  # over which the axis that points up is averaged
UPRIGHT = 0.8  # the cosine of the tilt from that axis, beyond which a rate is not about it
SIGNIFICANT = 9.0  # χ² of three standard deviations


class VerticalBias:
    """It corrects the output predictor's bias, and never a filter's.

    Attributes:
        origin: the mean of the bias's prior. It may be off by `origin_variance` on each axis.
        axis: the direction in the IMU's axes that is up on average.
        offset: what it has added to the bank's bias.
        covariance: of the bias with that offset.
    """

    def __init__(self, settings: Settings, mixture: Mixture) -> None:
        self.mixture = mixture
        self.origin = self.origin_variance = self.offset = self._mean_up = self._rested_bias = ZERO
        self.axis = UP
        self.covariance = mixture.bias_covariance
        self._grid = PointMassFilter()
        self._mean = self._variance = self._elapsed_s = 0.0
        self._has_rested = False
        numbers = fitted.numbers()
        self._least_sigma: float = min(numbers["vertical.least_sigma"], settings.gyro_bias_sigma)
        self._likeness: float = numbers["vertical.likeness"]
        self._trust: float = numbers["vertical.trust"]

    def update(self, increment: Increment, not_turning: bool, judged: bool) -> None:
        """Take a mixed increment. One that was `judged` as a possible rest is no new evidence."""
        mixture, state = self.mixture, self.mixture.predictor.state
        up, bias = mixture.predictor.matrix.z, state.gyro_bias
        self._elapsed_s += increment.dt
        self._mean_up += increment.dt / min(self._elapsed_s, AXIS_S) * (up - self._mean_up)
        if not_turning:
            self._grid.clear()
            self._mean_up, self._rested_bias, self._has_rested = up, bias, True
        axis = self.axis = self._mean_up.normalised() if self._mean_up.square() > 0 else up
        learnt = axis.dot(bias - self.origin)
        self._mean, self._variance = learnt, axis.dot(mixture.bias_covariance * axis)
        if not not_turning:
            self._apply_prior()
            self._apply_rates(increment, learnt, judged)
        self.offset = (self._mean - learnt) * up.dot(axis) * up  # About up, it tilts nothing.
        (bias + self.offset).write(state.x, GYRO_BIAS)
        # Since the last rest it may have moved as far as each of the other two has.
        moved = 0.5 * (bias - self._rested_bias).cross(axis).square() * self._has_rested
        along = axis.outer(axis)
        across = (IDENTITY - along) * mixture.bias_covariance * (IDENTITY - along)
        self.covariance = across + (self._variance + moved) * along

    def stand_by(self) -> None:
        """Add nothing to a mixture whose gyro is too good for a turn to imitate its bias."""
        self.offset, self.covariance = ZERO, self.mixture.bias_covariance

    def prior_variance(self, horizontal: float) -> float:
        """Return the prior's, given the square of the horizontal bias."""
        x, y, z = self.origin_variance
        stored = self.axis.dot(Matrix3.diagonal(x, y, z) * self.axis)
        return self._least_sigma**2 + stored + self._likeness**2 * horizontal

    def _apply_prior(self) -> None:
        """The bank has priors of its own, so it counts only as far as it has narrowed those."""
        mixture, learnt = self.mixture, self._mean
        information = self._trust * max(1 / self._variance - 1 / mixture.bias_prior_variance, 0.0)
        bias = mixture.predictor.state.gyro_bias - self.origin
        prior = self.prior_variance(bias.cross(self.axis).square())
        # The axes are unlike if the bank has clearly shown so.
        prior += max(learnt * learnt - SIGNIFICANT * self._variance, 0.0) / self._trust
        self._variance = 1 / (1 / prior + information)
        self._mean = self._variance * information * learnt

    def _apply_rates(self, increment: Increment, learnt: float, judged: bool) -> None:
        grid, predictor = self._grid, self.mixture.predictor
        up = predictor.matrix.z
        if up.dot(self.axis) > UPRIGHT:
            rate = learnt + up.dot(increment.rate - predictor.state.gyro_bias) / up.dot(self.axis)
            if not judged and grid.add(rate, increment.dt):
                grid.weigh(self._mean, self._variance)
            self._mean, self._variance = self._mean + grid.shift, self._variance * grid.narrowing
