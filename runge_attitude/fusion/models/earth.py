"""The terms of the mechanisation that matter only to a gyro which resolves the Earth's rate."""

import math

from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.states import ATTITUDE, GYRO_BIAS, VELOCITY, YAW
from runge_attitude.intake.positions import EQUATORIAL_RADIUS
from runge_attitude.maths.geometry import UP, ZERO, Matrix3, Quaternion, Vector3
from runge_attitude.settings import EARTH_RATE

STEEPEST_MERIDIAN = 100.0  # the tangent of the latitude: beyond it, north turns too fast
TURN_S = 10.0  # for which a body keeps turning one way
SECOND_ORDER_S = 10.0  # for which an error of the yaw lasts while that converges


def turn_with_earth(ins: Filter, increment: Increment) -> None:
    """Turn a filter's level frame with the Earth, and enter the steps of F for that.

    R' = -(Ω + ρ) × R          ρ = (up × v + up v_east tan L) / radius, the transport rate
    v' = -(2 Ω + ρ) × v
    δθ' = -(Ω + ρ) × δθ - ρ(δV)          δV = δv - v × δθ, the plain difference of the velocities
    δV' = -(2 Ω + ρ) × δV - ρ(δV) × v

    Ω lies along the filter's own north, so a wrong yaw tilts it: that is gyrocompassing.
    """
    kalman, state, dt = ins.kalman, ins.state, increment.dt
    velocity, yaw = state.newest_velocity, state.x[YAW]
    north, level, slope = Vector3(math.sin(yaw), math.cos(yaw), 0.0), 0.0, 0.0
    earth = ZERO
    if increment.latitude < math.inf:
        level = EARTH_RATE * math.cos(increment.latitude)
        earth = level * north + EARTH_RATE * math.sin(increment.latitude) * UP
        slope = min(max(math.tan(increment.latitude), -STEEPEST_MERIDIAN), STEEPEST_MERIDIAN)
    else:  # The Earth's rate is then part of the bias, and moves in it as the body turns.
        for i in range(3):
            kalman.add_noise(GYRO_BIAS + i, EARTH_RATE**2 * state.rate.square() * TURN_S * dt)
    by_velocity = Matrix3(-Vector3.unit(1), Vector3.unit(0), slope * north.cross(UP))
    by_velocity /= EQUATORIAL_RADIUS
    transport = by_velocity * velocity
    turned = velocity - dt * (2 * earth + transport).cross(velocity)
    ins.rotate(dt * (ins.matrix * increment.earth_rate - earth - transport))
    turned.write(state.x, VELOCITY)
    kalman.add_cross(VELOCITY, -velocity, ATTITUDE)
    kalman.add_cross(ATTITUDE, -dt * (earth + transport), ATTITUDE)
    for i in range(3):
        kalman.add_transitions(ATTITUDE + i, VELOCITY, -dt * by_velocity[i])
    for i in range(3):
        axis = Vector3.unit(i)
        row = dt * (by_velocity.T * axis.cross(velocity) - axis.cross(2 * earth + transport))
        for j in range(i, i + 3):
            kalman.add_transition(VELOCITY + i, VELOCITY + j % 3, row[j % 3])
    kalman.add_cross(VELOCITY, turned, ATTITUDE)
    # F and H are linear in the yaw. What they leave of Ω and of the force is allowed for in Q.
    left = 0.5 * kalman.variance(YAW)
    for i in range(2):
        ins.add_attitude_noise(ATTITUDE + i, (left * level) ** 2 * SECOND_ORDER_S * dt)


def keep_yaw_unobserved(ins: Filter, before: Vector3, turn: float) -> None:
    """Mend a receiver's correction, which has turned the yaw and changed the velocity `before`.

    δv holds v × δθ. Unless both follow exactly, each correction passes for an acceleration, and a
    flight at a steady speed seems to show the yaw.
    """
    state = ins.state
    after = Quaternion.exp(-turn * UP).matrix() * (state.newest_velocity + turn * UP.cross(before))
    after.write(state.x, VELOCITY)
    ins.kalman.add_cross(VELOCITY, after - before, ATTITUDE)
