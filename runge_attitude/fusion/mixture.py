"""The lanes' weighted mean, with a covariance that includes how far they disagree."""

import math

from runge_attitude.fusion.bank import Bank
from runge_attitude.fusion.levelling import upright
from runge_attitude.fusion.reckoning import G, Reckoning
from runge_attitude.fusion.roster import MOTIONS
from runge_attitude.fusion.states import ANGLE, GYRO_BIAS, SENSORS, VELOCITY, YAW
from runge_attitude.maths import algebra

UNTRIED_S = 2.0
NEGLIGIBLE = 1e-7  # of the weight


class Mixture:
    """Evidence is no sure guide, so the covariance is mixed with flatter weights than the mean.

    Attributes:
        guide: takes the mean tilt and the IMU's mean errors. Its heading follows the gyro alone, so
            that a new leader brings no jump.
        turn: the rotation vector by which its tilt was last corrected.
        tilt: the covariance of that tilt: xx, xy and yy.
        yaw: the lanes' mean angle from the guide's world frame to the true one.
        yaw_variance: of that. `yaw_spread` is the part that is their disagreement.
        bias: the covariance of the gyro's bias, row by row. `drift` is its part about the vertical.
        banked: the part of the tilt's variance that comes from that.
        speed: the mean of the lanes' speeds, in m/s.
        motion: the weight of each motion.
    """

    def __init__(self, guide: Reckoning) -> None:
        self.guide = guide
        self.turn = [0.0] * 3
        self.tilt = [0.0] * 3
        self.bias = [0.0] * 9
        self.motion = [0.0] * MOTIONS
        self.yaw = self.yaw_variance = self.yaw_spread = self.speed = 0.0
        self.drift = self.banked = 0.0

    def mix(self, bank: Bank) -> None:
        """Take the lanes as they stand."""
        guide = self.guide
        up = [0.0] * 3
        for k in range(GYRO_BIAS, SENSORS):
            guide.state[k] = 0.0
        self.motion = [0.0] * MOTIONS
        self.speed = 0.0
        for seat in bank.awake:
            lane, weight = seat.lane, seat.weight
            self.motion[seat.motion] += weight
            if weight > NEGLIGIBLE:
                for i in range(3):
                    up[i] += weight * lane.matrix[6 + i]
                for k in range(GYRO_BIAS, SENSORS):
                    guide.state[k] += weight * lane.state[k]
                self.speed += weight * math.hypot(lane.state[VELOCITY], lane.state[VELOCITY + 1])
        algebra.transform(guide.matrix, up, up)
        upright(up, self.turn)
        guide.turn(self.turn)
        self._spread(bank)

    def _spread(self, bank: Bank) -> None:
        guide, n = self.guide, bank.numbers
        lead = bank.leader.lane.yaw_from(guide.attitude)
        self.tilt = [0.0] * 3
        self.bias = [0.0] * 9
        total = tilt_total = speeds = offset = own = first = second = 0.0
        miss = [0.0] * 3
        for seat in bank.awake:
            if not seat.weight > NEGLIGIBLE:
                continue
            lane, weight = seat.lane, math.pow(seat.weight, n.yaw_doubt)
            total += weight
            yaw = lane.yaw_from(guide.attitude)
            apart = math.remainder(yaw - lead, math.tau)
            offset += seat.weight * apart
            first += weight * apart
            second += weight * apart * apart
            speeds += weight * (lane.state[VELOCITY] ** 2 + lane.state[VELOCITY + 1] ** 2)
            own += weight * lane.kalman.variance(YAW)
            for i in range(3):
                miss[i] = lane.state[GYRO_BIAS + i] - guide.state[GYRO_BIAS + i]
            for i in range(3):
                for j in range(3):
                    entry = lane.kalman.covariance[GYRO_BIAS + i][GYRO_BIAS + j]
                    self.bias[3 * i + j] += weight * (entry + miss[i] * miss[j])
            # A fresh lane is born unsure every few seconds, which is no news of the tilt.
            untried: bool = seat.fresh and seat.age_s < UNTRIED_S
            weight = seat.weight if untried else math.pow(seat.weight, n.doubt)
            tilt_total += weight
            miss = [lane.matrix[6], lane.matrix[7], lane.matrix[8]]
            algebra.transform(guide.matrix, miss, miss)
            upright(miss, miss)
            xx, yy = lane.kalman.variance(ANGLE), lane.kalman.variance(ANGLE + 1)
            xy, half = lane.kalman.covariance[ANGLE][ANGLE + 1], 0.5 * (xx - yy)
            twice = 2 * (lane.state[YAW] - yaw)  # A covariance turns at twice the angle.
            cosine, sine, caution = math.cos(twice), math.sin(twice), lane.caution()
            xx, xy, half = 0.5 * (xx + yy), sine * half + cosine * xy, cosine * half - sine * xy
            self.tilt[0] += weight * (caution * (xx + half) + miss[0] * miss[0])
            self.tilt[1] += weight * (caution * xy + miss[0] * miss[1])
            self.tilt[2] += weight * (caution * (xx - half) + miss[1] * miss[1])
        for i in range(9):
            self.bias[i] /= total
        for i in range(3):
            self.tilt[i] /= tilt_total
        # Second order: at speed, a false turn is taken for a bank.
        up = [guide.matrix[6], guide.matrix[7], guide.matrix[8]]
        algebra.transform(self.bias, up, miss)
        self.drift = algebra.dot(up, miss)
        self.banked = n.false_bank * self.drift * speeds / (total * G * G)
        self.tilt[0] += self.banked
        self.tilt[2] += self.banked
        self.yaw += math.remainder(lead + offset - self.yaw, math.tau)
        self.yaw_spread = max((second - 2 * offset * first) / total + offset * offset, 0.0)
        self.yaw_variance = own / total + self.yaw_spread
