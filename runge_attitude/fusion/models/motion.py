"""What all motion models share: Singer's model of a manoeuvring body, and its constraint.

The velocity of the centre of rotation is u plus white noise, where u' = a - u / T_u and a is a
Gauss-Markov process. Every model constrains three components of the same velocity, so that their
likelihoods can be compared.
"""

import math

from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.measurement import Innovation, Measurement
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.states import LEVER_ARM, MODEL_ACCEL, MODEL_VELOCITY, VELOCITY, WIND
from runge_attitude.fusion.tuning import fitted
from runge_attitude.intake.readings import Reading
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.geometry import UP, Vector3

INITIAL_VELOCITY_SIGMA = 0.5  # m/s by which v differs from u at the start
CLIMB = 0.25  # a vertical speed, as a share of a horizontal one
WIND_SIGMA = 2.2  # m/s on each axis: a gentle breeze
WIND_WALK = 0.08  # m/s/√s: it changes by as much in some ten minutes


class MotionModel(Measurement):
    """One object serves all the filters of a model. Vectors are along, across and up.

    Its reading holds the mean force, and the variances of the constraint's white noise.

    Attributes:
        motion: the key of `Estimator.motion` that it counts towards.
        odds: its prior probability, against `slow`.
        in_body: whether u and a lie along the vehicle's axes, and not the navigation frame's.
        isotropic: whether the two horizontal axes adapt together.
        acceleration, acceleration_s: the standard deviation of a, and its correlation time.
        velocity_s: T_u. On an axis that has a `speed` σ_u, T_u = σ_u² / (σ_a² T_a).
        velocity_noise: in m/√s, the density of the white noise.
        adaptation: the factor by which a filter may raise or lower the variance of a.
        initial_speed: along the vehicle's forward axis, in a new filter.
        initial_speed_sigma: of u in a new filter, which takes `inherited_speed` of its parent's v.
        starts_in_turn: whether a first tilt must allow for a turn at `initial_speed`.
        mounting_sigma: in rad, how far the vehicle's axes are off the IMU's. 0 if it has none.
        pseudo_measurement: a further constraint. It adds no evidence, since no other model has it.
    """

    def __init__(self, name: str, motion: str) -> None:
        numbers = fitted.numbers()
        Measurement.__init__(self, numbers["motion.dof"], False)
        self.motion = motion
        self.odds: float = numbers.get(f"{name}.odds", 1.0)
        self.in_body = self.isotropic = self.starts_in_turn = False
        self.acceleration = [0.0] * 3
        self.velocity_noise = [0.0] * 3
        self.speed = [0.0] * 3
        for i in range(3):
            self.acceleration[i] = numbers[f"{name}.acceleration"]
            self.velocity_noise[i] = numbers[f"{name}.velocity_noise"]
        self.acceleration_s: float = numbers.get(f"{name}.acceleration_s", 0.0)
        self.velocity_s: float = numbers["motion.velocity_s"]
        self.adaptation: float = numbers[f"{name}.adaptation"]
        self.initial_speed_sigma, self.inherited_speed, self.mounting_sigma = 0.5, 0.0, 0.0
        self.initial_speed = 0.0
        self.pseudo_measurement: Measurement | None = None

    def start(self, ins: Filter, velocity: Vector3) -> None:
        """Set the priors of v and of the model's states, given a parent's velocity."""
        (self.inherited_speed * velocity).write(ins.state.x, VELOCITY)
        (self.inherited_speed * velocity).write(ins.state.x, MODEL_VELOCITY)
        for i in range(3):
            ins.kalman.add_noise(VELOCITY + i, INITIAL_VELOCITY_SIGMA**2)
            ins.kalman.add_noise(MODEL_ACCEL + i, self.acceleration[i] ** 2)
            direction = CLIMB * UP if i == 2 else Vector3.unit(i)
            ins.add_velocity_noise(direction, 0.0 if self.in_body else self.initial_speed_sigma**2)

    def propagate(self, ins: Filter, scale: Vector, dt: float) -> None:
        """Move u and a, and enter their steps of F. `scale` multiplies the variances of a."""
        kalman, state = ins.kalman, ins.state
        accel_decay = math.exp(-dt / self.acceleration_s) - 1
        for i in range(3):
            u, a, rate = MODEL_VELOCITY + i, MODEL_ACCEL + i, 1 / self.velocity_s
            if self.speed[i] > 0:
                power = self.acceleration[i] ** 2 * scale[i] * self.acceleration_s
                rate = min(power / self.speed[i] ** 2, rate)
            decay = math.exp(-dt * rate) - 1
            kalman.add_transition(u, u, decay)
            kalman.add_transition(u, a, dt)
            kalman.add_transition(a, a, accel_decay)
            state.x[u] += decay * state.x[u] + dt * state.x[a]
            state.x[a] += accel_decay * state.x[a]

    def add_noise(self, ins: Filter, scale: Vector, dt: float) -> None:
        """Add the model's part of Q."""
        kalman, renewed = ins.kalman, 1 - math.exp(-2 * dt / self.acceleration_s)
        for i in range(3):
            variance = self.acceleration[i] ** 2 * scale[i] * renewed
            kalman.noise_input.add(MODEL_VELOCITY + i, 0.5 * dt)
            kalman.noise_input.add(MODEL_ACCEL + i, 1.0)
            kalman.add_correlated_noise(variance)
            kalman.add_noise(MODEL_VELOCITY + i, variance * dt * dt / 12)
        for i in range(2 if kalman.covariance[WIND][WIND] > 0 else 0):
            kalman.add_noise(WIND + i, WIND_WALK**2 * dt)

    def applies(self, ins: Filter) -> bool:
        """Return whether a filter is to fuse the constraint."""
        return True

    def set_variances(self, reading: Reading, scale: Vector) -> None:
        """Give a reading the constraint's white noise, times `scale`."""
        for i in range(3):
            reading.variances[i] = self.velocity_noise[i] ** 2 * scale[i] / reading.span

    def linearise(self, state: State, reading: Reading, out: Innovation) -> None:
        """0 = v - R' r - u, on each axis of the navigation frame."""
        for i in range(3):
            self.constrain_in_world(state, reading, i, out)

    def constrain_in_world(self, state: State, reading: Reading, i: int, out: Innovation) -> None:
        """Add the row of one such axis."""
        velocity = state.velocity - state.rotation_rate * state.lever_arm
        self.constrain(state, reading, i, velocity[i], out)
        out.derivative(VELOCITY + i, 1.0)
        out.tilt_jacobian(velocity, Vector3.unit(i))
        out.jacobian(LEVER_ARM, -state.rotation_rate[i])

    def constrain(
        self, state: State, reading: Reading, i: int, speed: float, out: Innovation
    ) -> None:
        """Begin the row which says that a speed is u[i], at the middle of the increment."""
        model_speed = state.x[MODEL_VELOCITY + i] - state.age * state.x[MODEL_ACCEL + i]
        out.add(i, model_speed - speed, reading.variances[i])
        out.derivative(MODEL_VELOCITY + i, -1.0)
        out.derivative(MODEL_ACCEL + i, state.age)

    def prior_square(self, state: State) -> float:
        """Return the square of how many standard deviations its own parameters are off."""
        return 0.0
