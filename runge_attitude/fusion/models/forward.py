"""The models of a vehicle that goes where it points: the non-holonomic constraint."""

import math

from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.measurement import Innovation, Measurement
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.models.motion import WIND_SIGMA, MotionModel
from runge_attitude.fusion.states import (
    INCLINE,
    MODEL_ACCEL,
    MODEL_VELOCITY,
    MOUNTING,
    VELOCITY,
    WIND,
)
from runge_attitude.fusion.tuning import fitted
from runge_attitude.intake.readings import Reading
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.geometry import UP, Vector3

TOP_SPEED = 40.0  # m/s: a car on a motorway, or a light aeroplane
SLIP_ANGLE_WALK = 0.002  # rad/√s: a tenth of a degree in a second, on a straight
TURN_SLIP = 0.1  # m/√s: how the point that does not slip moves about in a turn
MISALIGNED_S = 0.5  # within which a wrong axis shows as a velocity across the vehicle
GUST = 1.0  # m/s²: light turbulence
TYRE_ACCELERATION = 0.05  # m/s² of side-slip and bounce on a straight
BRAKING = 1.4  # m/s² at which a vehicle may be found speeding up or slowing down
JET_SPEED = 110.0  # m/s
JET_SPEED_SIGMA = 0.3  # as a share of that: from an approach to a fast cruise
JET_ODDS = 0.15  # against a small aeroplane
JET_CALM = 0.25  # of a small aeroplane's gusts and side-slip
JET_SINK = 2.0  # m/s through its wings, as the angle of attack changes by a degree
INCLINE_SIGMA = 0.02  # rad: a long hill of a main road seldom climbs by more than 4%
INCLINE_S = 100.0  # for which a hill lasts
CAMBER = 0.025  # rad: a road is built with some 2.5%


class Forward(MotionModel):
    """u is the velocity along the vehicle's axes, and only its forward part lasts."""

    def __init__(self, name: str) -> None:
        MotionModel.__init__(self, name, name)
        self.in_body, self.through_air = True, False
        self.speed[0] = TOP_SPEED
        self.misaligned_s, self.slip_walk = MISALIGNED_S, SLIP_ANGLE_WALK
        self.velocity_noise[0] = fitted.numbers()[f"{name}.speed_noise"]

    def start(self, ins: Filter, velocity: Vector3) -> None:
        """Start at an unknown speed along the forward axis."""
        MotionModel.start(self, ins, velocity)
        kalman, state = ins.kalman, ins.state
        forward = ins.matrix * state.axes.x
        speed = self.initial_speed
        speed += self.inherited_speed * (forward.dot(velocity) - speed)
        (speed * forward).write(state.x, VELOCITY)
        Vector3(speed, 0.0, 0.0).write(state.x, MODEL_VELOCITY)
        ins.add_velocity_noise(forward, self.initial_speed_sigma**2)
        for i in range(1, 3):  # An error of the forward axis turns the velocity with it.
            across = ins.matrix * state.axes[i]
            variance = kalman.variance(MOUNTING + 3 - i)
            kalman.reset_state(MOUNTING + 3 - i, 0.0)
            kalman.noise_input.add(MOUNTING + 3 - i, 1.0 if i == 1 else -1.0)
            kalman.noise_input.add_vector(VELOCITY, speed * across)
            kalman.add_correlated_noise(variance)
            ins.add_velocity_noise(across, variance * self.initial_speed_sigma**2)
        for i in range(2 if self.through_air else 0):
            kalman.noise_input.add(WIND + i, 1.0)
            kalman.noise_input.add(VELOCITY + i, 1.0)
            kalman.add_correlated_noise(WIND_SIGMA**2)

    def add_noise(self, ins: Filter, scale: Vector, dt: float) -> None:
        """Let the velocity across the vehicle stray in turns and at speed."""
        MotionModel.add_noise(self, ins, scale, dt)
        kalman, state = ins.kalman, ins.state
        velocity = state.body_velocity(self.through_air)
        slip = TURN_SLIP**2 * state.rate.square() + self.slip_walk**2 * velocity.square()
        for i in range(1, 3):
            # This is of second order: an unknown speed along an axis that is not known either.
            unknown = kalman.variance(MODEL_VELOCITY) * kalman.variance(MOUNTING + 3 - i)
            kalman.add_noise(
                MODEL_VELOCITY + i, (slip * scale[i] + unknown / self.misaligned_s) * dt
            )

    def linearise(self, state: State, reading: Reading, out: Innovation) -> None:
        """0 = A (Rᵀ (v - w) - ω × r) - u, where A holds the vehicle's axes and w is the wind."""
        velocity = state.body_velocity(self.through_air)
        for i in range(3):
            self.constrain(state, reading, i, state.axes[i].dot(velocity), out)
            out.body_velocity_jacobian(state, self.through_air, state.axes[i])
            out.mounting_jacobian(state, i, velocity)


class Wing(Forward):
    """An aeroplane flies forwards through a wind."""

    def __init__(self) -> None:
        Forward.__init__(self, "wing")
        self.through_air = True
        self.initial_speed, self.initial_speed_sigma = 30.0, 10.0
        self.acceleration[1] = self.acceleration[2] = GUST
        self.mounting_sigma = 0.07  # the trimmed angle of attack


class Jet(Wing):
    """A large aeroplane is so fast that its turns are too slow and too long for `Wing`."""

    def __init__(self) -> None:
        Wing.__init__(self)
        self.odds *= JET_ODDS
        self.initial_speed, self.initial_speed_sigma = JET_SPEED, JET_SPEED_SIGMA * JET_SPEED
        self.speed[0], self.speed[2] = JET_SPEED, JET_SINK
        self.slip_walk, self.misaligned_s = JET_CALM * SLIP_ANGLE_WALK, math.inf
        self.starts_in_turn = True
        for i in range(1, 3):
            self.acceleration[i] *= JET_CALM
            self.velocity_noise[i] *= 1.5 * JET_CALM

    def prior_square(self, state: State) -> float:
        """At a car's speed it would be a car with less noise."""
        return (math.log(max(state.x[MODEL_VELOCITY], 1.0) / JET_SPEED) / JET_SPEED_SIGMA) ** 2


class Wheel(Forward):
    """A car, a rover or a motorbike, forwards or in reverse, on ground that is level on average."""

    def __init__(self) -> None:
        Forward.__init__(self, "wheel")
        self.initial_speed_sigma, self.inherited_speed = 13.0, 0.8
        self.acceleration[1] = self.acceleration[2] = TYRE_ACCELERATION
        self.mounting_sigma = 0.04  # an IMU that is fitted by eye
        self.pseudo_measurement = LevelGround()

    def start(self, ins: Filter, velocity: Vector3) -> None:
        """Allow for a start on a hill, and in the middle of a change of speed."""
        Forward.start(self, ins, velocity)
        ins.kalman.add_noise(MODEL_ACCEL, BRAKING**2)
        ins.kalman.add_noise(INCLINE, INCLINE_SIGMA**2)

    def add_noise(self, ins: Filter, scale: Vector, dt: float) -> None:
        """Let the incline change too."""
        Forward.add_noise(self, ins, scale, dt)
        ins.add_walk(INCLINE, INCLINE_SIGMA**2 * dt / INCLINE_S, INCLINE_SIGMA)


class LevelGround(Measurement):
    """The vehicle is level but for the road's incline. A steep slope or a lean is an outlier."""

    def __init__(self) -> None:
        Measurement.__init__(self, 1.5, True)
        self.slope: float = fitted.numbers()["wheel.slope"]
        self.slope_s: float = fitted.numbers()["wheel.slope_s"]

    def linearise(self, state: State, reading: Reading, out: Innovation) -> None:
        """The vertical part of R Aᵀ e_i is γ for the forward axis, and 0 for the left one."""
        out.correlated_readings = max(self.slope_s / reading.span, 1.0)
        for i in range(2):
            axis = state.rotation * state.axes[i]
            expected, sigma = 0.0 if i else state.x[INCLINE], CAMBER if i else self.slope
            out.add(i, expected - axis.z, sigma**2)
            out.derivative(INCLINE, 0.0 if i else -1.0)
            out.tilt_jacobian(axis, UP)
            out.mounting_jacobian(state, i, state.rotation.z)
