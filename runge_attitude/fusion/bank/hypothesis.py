"""A hypothesis: an elemental filter with one motion model, IMU error model and mounting."""

from __future__ import annotations

import math

from runge_attitude.fusion.bank.tuning import TILT_FLOOR, Tuning
from runge_attitude.fusion.ins import THRUST_ERROR, Filter, ImuErrors
from runge_attitude.fusion.measurement import InnovationTest, Measurement, form_innovation, fuse
from runge_attitude.fusion.models.earth import keep_yaw_unobserved, turn_with_earth
from runge_attitude.fusion.models.motion import MotionModel
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.states import ACCEL_SCALE, YAW
from runge_attitude.intake.readings import Reading
from runge_attitude.maths import algebra
from runge_attitude.maths.geometry import ZERO

MOST_NOISE_SCALE = 60.0  # the factor by which the constraint's variance may grow
WHITENESS_S = 4.5  # over which the innovations' autocorrelation is averaged
CORRECTION_S = 20.0  # about as long as a vehicle accelerates
LARGEST_CORRECTION = 0.03  # rad in that time, however unsure the filter was
PRIOR_WIDTH = 9.0  # χ² at which the Cauchy priors have halved: 3 σ
CORRECTION_WIDTH = 4.0  # the same for the tilt's corrections: 2 σ
CLIPPED = 4.0  # σ: no one innovation says more of the noise


class Hypothesis:
    """Its weight is in proportion to exp(log_evidence + log_prior)."""

    def __init__(self, model: MotionModel, imu: ImuErrors, mounting: int, tuning: Tuning) -> None:
        self.model, self.tuning = model, tuning
        self.ins = Filter(imu, model.in_body)
        self.mounting = mounting  # see `members.mounting_axes`
        self.index = 0  # its place in the bank
        self.family = 0  # the same for all that share the motion model
        # A Gaussian sum over the yaw has `components` hypotheses, from the index `first` on.
        self.first, self.components = 0, 1
        self.is_realignment = False  # whether it starts at a relevelled or a given attitude

        self.log_likelihood = 0.0  # the tempered log-likelihood of the last increment
        self.log_evidence = 0.0  # the fading sum of those, less the best hypothesis's
        self.log_odds = 0.0  # of its motion model and its mounting
        self.log_prior = 0.0  # that with the IMU model's, `log_density` and the stated platform
        self.weight = 0.0

        self.exists = self.active = False  # One that exists and is not active is pruned for now.
        self.suspended = False  # pruned only because the body rests, so it keeps its evidence
        self.prunings = 0  # in a row
        self.weighted_s = 0.0  # the integral of its weight, over all its starts
        self.age_s = self.negligible_s = self.lagging_s = self.pruned_s = 0.0

        self.test, self._pseudo_test = InnovationTest(), InnovationTest()  # of the constraints
        self.autocorrelation = 0.0  # of the horizontal constraints' innovations, at lag 1
        self._acceleration_scale = [0.0] * 3  # the adaptive factors on Q and on R
        self._noise_scale = [0.0] * 3
        self._last_normalised = [0.0] * 3
        self._correction = ZERO  # the fading sum of the tilt's corrections
        self._correction_variance = self._predicted_variance = 0.0

    def forget(self) -> None:
        """Forget what it has learnt beside its filter."""
        self.autocorrelation = self._correction_variance = 0.0
        self._correction = ZERO
        self._last_normalised = [0.0] * 3
        self._acceleration_scale = [1.0, 1.0, 1.0]
        self._noise_scale = [1.0, 1.0, 1.0]

    def copy(self, other: Hypothesis) -> None:
        """Become a copy of another component of the same Gaussian sum."""
        self.ins.copy(other.ins)
        algebra.copy(other._acceleration_scale, self._acceleration_scale, 3)
        algebra.copy(other._noise_scale, self._noise_scale, 3)
        algebra.copy(other._last_normalised, self._last_normalised, 3)
        self._correction, self._correction_variance = other._correction, other._correction_variance
        self.autocorrelation, self.log_evidence = other.autocorrelation, other.log_evidence
        self.log_odds, self.log_prior = other.log_odds, other.log_prior
        self.weighted_s, self.lagging_s = other.weighted_s, other.lagging_s
        self.age_s = self.negligible_s = 0.0
        self.exists = self.active = True
        self.suspended = False

    def predict(self, increment: Increment) -> None:
        """Carry the filter over an increment."""
        ins = self.ins
        if ins.imu.feels_earth:
            turn_with_earth(ins, increment)
        ins.propagate(increment)
        self.model.propagate(ins, self._acceleration_scale, increment.dt)
        ins.kalman.predict()
        self.model.add_noise(ins, self._acceleration_scale, increment.dt)
        ins.add_imu_noise(increment)
        self._predicted_variance = ins.tilt_variance()

    def constrain(self, reading: Reading, aided: bool, with_pseudo: bool) -> float:
        """Fuse the motion model's constraint, and return its log-likelihood.

        Unless it is `aided`, the update is a partial one for the bias about the vertical. That
        bias hardly shows in the tilt, and a filter that is free to choose it spins.
        """
        ins, model = self.ins, self.model
        if not model.applies(ins):
            return 0.0
        model.set_variances(reading, self._noise_scale)
        ins.vertical_weight = 1.0 if aided else self.tuning.vertical_weight
        form_innovation(model, ins.state, reading)
        fuse(ins, model, self.test)
        pseudo: Measurement | None = model.pseudo_measurement
        if with_pseudo and pseudo is not None:
            form_innovation(pseudo, ins.state, reading)
            fuse(ins, pseudo, self._pseudo_test)
        ins.vertical_weight = 1.0
        self._adapt(reading.span)
        return self.test.log_likelihood

    def correct(self, dt: float) -> None:
        """End the step."""
        ins, decay = self.ins, math.exp(-dt / CORRECTION_S)
        velocity, turn = ins.state.newest_velocity, ins.kalman.error[YAW]
        self._correction = decay * self._correction + ins.correct()
        if ins.imu.feels_earth and ins.receiver_age_s == 0:
            keep_yaw_unobserved(ins, velocity, turn)
        gained = max(self._predicted_variance - ins.tilt_variance(), 0.0)
        self._correction_variance = decay * decay * self._correction_variance + gained

    def log_density(self) -> float:
        """Return the log of a heavy-tailed prior density of the filter's estimates and corrections.

        A wrong model can predict well by inventing sensor errors, or by pulling its tilt away from
        the gyro's. The evidence against that fades, and this does not.
        """
        imu, state, tuning = self.ins.imu, self.ins.state, self.tuning
        gyro = (state.gyro_bias - imu.gyro_mean).square() / imu.gyro_bias**2
        accel = (state.x[ACCEL_SCALE] / imu.accel_scale) ** 2
        bias = state.accel_bias - imu.accel_mean
        if self.ins.acquired:  # An aid may show that vibration has shifted it along the thrust.
            accel += (bias.dot(state.axes.z) / THRUST_ERROR) ** 2
            bias = bias.cross(state.axes.z)
        accel += bias.square() / imu.accel_bias**2
        expected = min(self._correction_variance, LARGEST_CORRECTION**2) + TILT_FLOOR**2 / 2
        correction = self._correction.square() / expected
        of_gyro = (1 + gyro / PRIOR_WIDTH) * (1 + correction / CORRECTION_WIDTH)
        of_force = (1 + accel / PRIOR_WIDTH) * (1 + self.model.prior_square(state) / PRIOR_WIDTH)
        return -tuning.gyro_prior * math.log(of_gyro) - tuning.accel_prior * math.log(of_force)

    def inflation(self) -> float:
        """Return the factor on its tilt's variance for innovations that are not white."""
        return 1 + self.tuning.inflation * max(self.autocorrelation, 0.0) ** 2

    def _adapt(self, dt: float) -> None:
        """Match Q and R to the innovations: those of like sign raise Q, and alternating ones R.

        Both stay within bounds, or all models would become the same.
        """
        most = self.model.adaptation
        for i in range(3):
            normalised = min(max(self.test.normalised[i], -CLIPPED), CLIPPED)
            excess, product = normalised**2 - 1, normalised * self._last_normalised[i]
            self._last_normalised[i] = normalised
            if i < 2:
                share = min(0.5 * dt / WHITENESS_S, 1.0)  # for each of two axes
                self.autocorrelation += share * (product - self.autocorrelation)
            scale = self._acceleration_scale[i] * self._growth(excess + 2 * product, dt)
            self._acceleration_scale[i] = min(max(scale, 1 / most), most)
            scale = self._noise_scale[i] * self._growth(excess - 2 * product, dt)
            self._noise_scale[i] = min(max(scale, self.tuning.least_noise), MOST_NOISE_SCALE)
        if self.model.isotropic:
            level = max(self._acceleration_scale[0], self._acceleration_scale[1])
            self._acceleration_scale[0] = self._acceleration_scale[1] = level

    def _growth(self, excess: float, dt: float) -> float:
        """A variance falls half as fast as it rises, since one that is too small does more harm."""
        return math.exp(self.tuning.adaptation_rate * dt * (excess if excess > 0 else 0.5 * excess))
