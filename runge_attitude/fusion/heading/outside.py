"""Follow an aid that measures the yaw alone."""

from runge_attitude.fusion.aids.channel import Channel
from runge_attitude.fusion.consistency import ALARM_S, INCONSISTENT
from runge_attitude.fusion.heading.reference import (
    ANGLE,
    JUMPED_PRIORITY,
    OUTSIDE_PRIORITY,
    AngleFilter,
    Reference,
)
from runge_attitude.fusion.measurement import InnovationTest, form_innovation
from runge_attitude.fusion.mechanisation import Mechanisation
from runge_attitude.fusion.models.imu import WARMING, noise_ratio
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.intake.samples import MAX_VARIANCE
from runge_attitude.maths.geometry import ZERO
from runge_attitude.settings import Settings

LASTING_SHARE = 0.25  # of a reading's variance, which no averaging takes out
HEADING_GATE = 5.0  # standard deviations
SUPPORT_S = 20.0  # of readings that a filter can have in its favour: an alternative needs half
PASSING_S = 4.0  # an alternative with less is a passing fault, which the variance need not cover
WARMING_S = 25.0  # for which a warming gyro's bias moves one way
TURN_WALK = 0.005  # √s: what a scale error of a percent adds in a turn


class OutsideReference(Reference):
    """Readings that fail the gate start an alternative filter, which takes over if they last."""

    def __init__(self, name: str, channel: Channel, settings: Settings) -> None:
        Reference.__init__(self, name, OUTSIDE_PRIORITY, channel.fault)
        self.channel = channel
        self.drift_sigma = settings.gyro_bias_sigma
        self.drift_walk = WARMING * noise_ratio(settings) * WARMING_S**0.5
        self._gyro_noise: float = 2 * settings.gyro_noise
        self._alternative, self._test = AngleFilter(), InnovationTest()
        self._bias = self._up = ZERO  # the predictor's, at the last increment
        self._support_s = self._alternative_s = 0.0

    def follow(self, increment: Increment, predictor: Mechanisation, running: bool) -> None:
        """Take an increment by which the predictor has been corrected."""
        channel = self.channel
        self._predict(increment, predictor)
        self.weight = 0.0
        if running:
            channel.receive(increment, self.filter.drift_rate)
        self.known = self.known and channel.sensor.yaw_rate_check != INCONSISTENT
        if running and channel.due:
            innovation = form_innovation(channel.sensor, channel.past, channel.reading)
            if innovation.count:
                self.measure(innovation)
                self.floor = LASTING_SHARE * channel.reading.variances[0]
                self._update(innovation.variance[0])
        share = max(self._alternative_s - PASSING_S, 0.0) / (
            self._alternative_s + self._support_s + 1e-9
        )
        apart = share * self.filter.innovation(self._alternative.angle, 0.0)
        self.angle = self.filter.angle
        self.variance = self.filter.variance() + self.floor + 4 * apart * apart

    def _predict(self, increment: Increment, predictor: Mechanisation) -> None:
        """The drift is the predictor's error, so it follows each change that the bank makes."""
        up, bias = predictor.matrix.z, predictor.state.gyro_bias
        changed, tilted = up.dot(bias - self._bias), (up - self._up).square()
        self._up, self._bias = up, bias
        turning = TURN_WALK**2 * predictor.state.rate.square()
        self.angle_noise = (self._gyro_noise**2 + turning) * increment.dt + increment.angle_variance
        drift_noise = self.drift_walk**2 * increment.dt + tilted * changed * changed
        decay = max(1 - 0.5 * tilted, 0.0)  # Gravity shows the bias about an axis that was level.
        for k in range((1 + (self._alternative_s > 0)) if self.known else 0):
            each: AngleFilter = self._alternative if k else self.filter
            each.predict(increment.dt, self.angle_noise, decay, drift_noise)
            each.drift_rate += changed

    def _update(self, noise: float) -> None:
        span = self.channel.reading.span
        if not self.known:
            self.known, self._support_s, self._alternative_s = True, 0.0, 0.0
            self.filter.reset_drift(self.drift_sigma**2)
            self.filter.reset_angle(self.measured, MAX_VARIANCE)
            self.angle_noise += MAX_VARIANCE
        innovation = self.filter.innovation(self.measured, self.channel.reading.age)
        normalised = self._gated_update(self.filter, noise)
        fits: bool = abs(normalised) < HEADING_GATE
        self._test.innovation[0], self._test.ratio = innovation, (normalised / HEADING_GATE) ** 2
        if fits:
            self.weight = 1 / noise
        elif self._alternative_s > 0:
            normalised = self._gated_update(self._alternative, noise)
        if not abs(normalised) < HEADING_GATE:
            self._alternative.copy(self.filter)
            self._alternative.reset_angle(self.measured, MAX_VARIANCE)
            self._gated_update(self._alternative, noise)
            self._alternative_s = 0.0
        self._test.normalised[0] = normalised
        self.channel.observe(self._test)
        change = span if fits else -span
        self._support_s = min(max(self._support_s + change, 0.0), SUPPORT_S)
        self._alternative_s = max(self._alternative_s - change, 0.0)
        if self._alternative_s > max(self._support_s, ALARM_S):
            self.filter, self._alternative = self._alternative, self.filter
            self._support_s, self._alternative_s = self._alternative_s, self._support_s
            self.angle_noise += MAX_VARIANCE
            self.priority = JUMPED_PRIORITY

    def _gated_update(self, target: AngleFilter, noise: float) -> float:
        """Update a filter unless the reading fails its gate. Return the normalised innovation."""
        innovation = target.innovation(self.measured, self.channel.reading.age)
        normalised = innovation / (target.kalman.variance(ANGLE) + noise) ** 0.5
        if abs(normalised) < HEADING_GATE:
            target.update(innovation, noise * max(normalised**2 / self.channel.sensor.dof, 1.0))
        return normalised
