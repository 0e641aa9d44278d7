"""At rest the rate is the bias, and the velocity and the acceleration are zero.

A steady turn about the vertical reads just like a bias, and a coast like standing. So each lane
answers from its own covariance. Both are rarer than rest, and cost a lane that needs them evidence.
"""

import math

from runge_attitude.fusion.block import Block
from runge_attitude.fusion.lane import Lane
from runge_attitude.fusion.reckoning import G
from runge_attitude.fusion.states import ACCEL_BIAS, ACCEL_SCALE, ANGLE, GYRO_BIAS, VELOCITY, YAW
from runge_attitude.fusion.steadiness import RECENT_S, Steadiness
from runge_attitude.maths import algebra

GATE = 18.0  # χ² with three degrees of freedom
NEARER = 3.0  # times
WARMED_S = 400.0  # after which a gyro has warmed up
KNOCK_S = 200.0  # a shock may move the bias as far as so much warming
FOLLOW_S = 3.0  # within which the bias follows a resting gyro that warms


def weigh_rest(lane: Lane, block: Block, steadiness: Steadiness) -> float:
    """Fuse a steady block as rest if the lane finds that likely, and return the evidence."""
    n, kalman = lane.numbers, lane.kalman
    if not steadiness.steady:
        warmed = lane.unseen + n.warming * (block.dt + KNOCK_S * min(block.shocks, 1))
        lane.unseen = max(lane.unseen, min(warmed, n.warming * WARMED_S))
        return 0.0
    noise = (n.white_noise**2 + steadiness.rate_shake * block.period()) / block.dt
    miss = [0.0] * 3
    for i in range(3):
        miss[i] = lane.mean.rate[i] - kalman.error[GYRO_BIAS + i]
    algebra.transform(lane.matrix, miss, miss)
    moved = _doubt_bias(lane, steadiness, miss[2]) + block.dead_band**2
    turning = vague = coasting = going = 0.0
    for i in range(3):
        axis = [lane.matrix[3 * i], lane.matrix[3 * i + 1], lane.matrix[3 * i + 2]]
        spread = kalman.variance_along(GYRO_BIAS, axis) + moved + noise
        turning += miss[i] ** 2 / spread
        vague += math.log(spread / noise)
    if not lane.rested and steadiness.duration < steadiness.elapsed - RECENT_S:
        turning *= 2  # A body that has only ever moved is likelier to be in a turn.
    for i in range(6):
        _foresee_standing(lane, block, steadiness, i)
        going += kalman.surprise**2 / kalman.spread
        coasting = going if i < 3 else coasting
        kalman.discard()
    for i in range(3):
        lane.rest.note(i, miss[i], max(turning, going) / GATE)
    if lane.rest.ratio < 1 and steadiness.blocks > 2:
        _learn_bias(lane, block, steadiness, moved, noise)
    # A turn so slow that it may be another lane's bias leaves the body standing.
    if steadiness.quiet and going < GATE and (turning < GATE or algebra.norm(miss) < n.whole_bias):
        for i in range(6):
            _foresee_standing(lane, block, steadiness, i)
            kalman.fuse()
    cost = (
        min(turning + vague, GATE)
        + n.pushing * min(going - coasting, GATE)
        + n.coasting * min(coasting, GATE)
    )
    return -0.5 * cost * steadiness.quiet


def _learn_bias(
    lane: Lane, block: Block, steadiness: Steadiness, moved: float, noise: float
) -> None:
    """Take the rate for the bias.

    What shakes may hover and rock, so then only the vertical part is taken: gravity shows the
    others. And a first such rest may be a turn, until it has lasted.
    """
    kalman = lane.kalman
    axis = [lane.matrix[6], lane.matrix[7], lane.matrix[8]]
    doubt = lane.unseen if lane.rested else abs(algebra.dot(axis, steadiness.rate))
    left = 0.0 if steadiness.quiet else doubt * math.exp(-block.dt / FOLLOW_S)
    moved += lane.numbers.warming**2 * FOLLOW_S * block.dt - left * left * lane.rested
    for i in range(0 if steadiness.quiet else 2, 3):
        miss = 0.0
        for j in range(3):
            axis[j] = lane.matrix[3 * i + j]
            miss += axis[j] * (steadiness.rate[j] - lane.state[GYRO_BIAS + j])
            kalman.depend(GYRO_BIAS + j, axis[j])
        kalman.widen_jointly(moved)
        for j in range(3):
            kalman.depend(GYRO_BIAS + j, axis[j])
        kalman.foresee(miss, noise)
        kalman.fuse()
    lane.unseen, lane.rested = left, True


def _doubt_bias(lane: Lane, steadiness: Steadiness, turn: float) -> float:
    """Return the variance of the bias that the lane's own leaves out, given a miss of `turn`."""
    n = lane.numbers
    bias = [lane.state[GYRO_BIAS], lane.state[GYRO_BIAS + 1], lane.state[GYRO_BIAS + 2]]
    algebra.transform(lane.matrix, bias, bias)
    lasting: bool = steadiness.quiet and steadiness.duration > FOLLOW_S
    if n.gyro_bias == n.whole_bias and not lane.rested:
        # A gyro's axes are alike, and motion has shown the bias of the level ones.
        # Nor is a turn often so quiet and so steady from the first sample on.
        always: bool = lasting and steadiness.duration > steadiness.elapsed - RECENT_S
        return lane.unseen**2 + bias[0] ** 2 + bias[1] ** 2 + always * n.whole_bias**2
    # The rest before may have been the turn, if this one is quieter or reads much nearer to zero.
    nearer: bool = lasting and NEARER * abs(bias[2] + turn) + n.steady_rate < abs(bias[2])
    if lane.rested and (steadiness.quieter or nearer) and lane.unseen < 0.5 * abs(bias[2]):
        lane.unseen = abs(bias[2])
        lane.kalman.widen(YAW, (turn * steadiness.elapsed) ** 2)
    return lane.unseen**2


def _foresee_standing(lane: Lane, block: Block, steadiness: Steadiness, index: int) -> None:
    """Weigh that one of the velocity's three parts is zero, or one of the acceleration's."""
    n, kalman, axis = lane.numbers, lane.kalman, index % 3
    if index < 3:
        kalman.depend(VELOCITY + axis, 1.0)
        kalman.foresee(-lane.state[VELOCITY + axis], n.rest_speed**2)
        return
    if axis < 2:
        lift = G if axis == 0 else -G
        kalman.depend(ANGLE + 1 - axis, lift)
        for j in range(3):  # The block's mean force is that of its middle.
            kalman.depend(GYRO_BIAS + j, 0.5 * lift * lane.spin[3 * (1 - axis) + j])
    else:
        kalman.depend(ACCEL_SCALE, -G)
    for j in range(3):
        kalman.depend(ACCEL_BIAS + j, -lane.matrix[3 * axis + j])
    kalman.foresee(-lane.mean.accel[axis], n.rest_accel**2 + steadiness.shake / block.samples)
