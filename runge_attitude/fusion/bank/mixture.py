"""The weighted mean of the hypotheses, with a covariance that includes how far they disagree."""

import math

from runge_attitude.fusion.alignment import upright
from runge_attitude.fusion.bank.hypothesis import Hypothesis
from runge_attitude.fusion.bank.weights import Bank
from runge_attitude.fusion.mechanisation import Mechanisation
from runge_attitude.fusion.preintegration import G
from runge_attitude.fusion.states import ATTITUDE, GYRO_BIAS, IMU_END, VELOCITY, YAW
from runge_attitude.maths.geometry import IDENTITY, ZERO, ZERO_MATRIX, Matrix3, Vector3

UNTRIED_S = 2.0  # which a relevelled filter needs to settle
NEGLIGIBLE = 1e-7  # of the weight


class Mixture:
    """Evidence is no exact likelihood, so the covariance takes flatter weights than the mean.

    Attributes:
        predictor: the output predictor, which is corrected to the mean tilt and IMU errors. Its
            yaw follows the gyro alone, so that a new leader brings no jump.
        bank: the one that was last mixed.
        correction: the rotation vector by which its tilt was last corrected.
        tilt_covariance: about its axes, with nothing about the vertical.
        roll_variance: the part of that on each axis which is of second order.
        yaw: the mean angle from its navigation frame to east-north-up.
        yaw_variance: of that.
        bias_covariance: of the gyro's bias. It started at `bias_prior_variance` on each axis.
        speed: the mean horizontal speed, in m/s. `speed_is_measured` while an aid gives it.
    """

    def __init__(self, predictor: Mechanisation, bank: Bank, bias_sigma: float) -> None:
        self.predictor, self.bank = predictor, bank
        self.correction = ZERO
        self.tilt_covariance, self.bias_covariance = ZERO_MATRIX, bias_sigma**2 * IDENTITY
        self.yaw = self.yaw_variance = self.speed = self.roll_variance = 0.0
        self.bias_prior_variance, self.speed_is_measured = bias_sigma**2, False

    def mix(self, bank: Bank) -> None:
        """Take the hypotheses as they stand."""
        self.bank, mean, up = bank, self.predictor.state, ZERO
        for k in range(GYRO_BIAS, IMU_END):
            mean.x[k] = 0.0
        self.speed = 0.0
        for each in bank.active:
            if each.weight > NEGLIGIBLE:
                state = each.ins.state
                up += each.weight * each.ins.matrix.z
                for k in range(GYRO_BIAS, IMU_END):
                    mean.x[k] += each.weight * state.x[k]
                self.speed += each.weight * math.hypot(state.x[VELOCITY], state.x[VELOCITY + 1])
        self.correction = upright(self.predictor.matrix * up)
        self.predictor.rotate(self.correction)
        self._mix_covariances(bank)

    def _mix_covariances(self, bank: Bank) -> None:
        leading_yaw = bank.leader.ins.yaw_from(self.predictor.attitude)
        self.tilt_covariance = self.bias_covariance = ZERO_MATRIX
        self.bias_prior_variance = 0.0
        total = tilt_total = speeds = mean = variance = first_moment = second_moment = 0.0
        for each in bank.active:
            if each.weight > NEGLIGIBLE:
                yaw = each.ins.yaw_from(self.predictor.attitude)
                apart = math.remainder(yaw - leading_yaw, math.tau)
                mean += each.weight * apart
                weight = math.pow(each.weight, bank.tuning.yaw_power)
                total += weight
                first_moment += weight * apart
                second_moment += weight * apart * apart
                variance += weight * each.ins.kalman.variance(YAW)
                speeds += weight * each.ins.state.newest_velocity.horizontal().square()
                self._add_bias(each, weight)
                # That a relevelled filter starts unsure says nothing of the tilt.
                untried: bool = each.is_realignment and each.age_s < UNTRIED_S
                weight = each.weight if untried else math.pow(each.weight, bank.tuning.tilt_power)
                tilt_total += weight
                self._add_tilt(each, each.ins.state.x[YAW] - yaw, weight)
        self.bias_covariance /= total
        self.bias_prior_variance /= total
        self.tilt_covariance /= tilt_total
        # A turn that is really a bias has no centripetal force, so at speed it is taken for a
        # roll of v b / g. No filter sees that unless it knows the speed.
        up = self.predictor.matrix.z
        vertical = up.dot(self.bias_covariance * up)
        self.roll_variance = bank.tuning.roll_factor * vertical * speeds / (total * G * G)
        self.roll_variance *= not self.speed_is_measured
        self.tilt_covariance += Matrix3.diagonal(self.roll_variance, self.roll_variance, 0.0)
        self.yaw += math.remainder(leading_yaw + mean - self.yaw, math.tau)
        spread = max((second_moment - 2 * mean * first_moment) / total + mean * mean, 0.0)
        self.yaw_variance = variance / total + spread

    def _add_bias(self, each: Hypothesis, weight: float) -> None:
        apart = each.ins.state.gyro_bias - self.predictor.state.gyro_bias
        self.bias_covariance += weight * (each.ins.kalman.block(GYRO_BIAS) + apart.outer(apart))
        self.bias_prior_variance += weight * each.ins.imu.gyro_bias**2

    def _add_tilt(self, each: Hypothesis, angle: float, weight: float) -> None:
        """`angle` turns the filter's navigation frame to the predictor's."""
        apart = upright(self.predictor.matrix * each.ins.matrix.z)
        cosine, sine = math.cos(angle), math.sin(angle)
        turn = Matrix3(Vector3(cosine, -sine, 0.0), Vector3(sine, cosine, 0.0), ZERO)
        own = turn * each.ins.kalman.block(ATTITUDE) * turn.T
        self.tilt_covariance += weight * (each.inflation() * own + apart.outer(apart))
