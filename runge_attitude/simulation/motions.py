"""Motions in closed form. Times are in s; give them as `np.longdouble` to keep phases exact."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion
from runge_attitude.settings import STANDARD_GRAVITY

# (start in s, duration in s, change): a quantity changes smoothly by that much.
Ramps = tuple[tuple[float, float, float], ...]


def _phase(frequency_hz: float | Floats, t: np.ndarray, turns: int = 1) -> Floats:
    """The phase in rad, reduced first: else its rounding outweighs the integrator's error."""
    cycles = frequency_hz * t
    whole = turns * np.floor(cycles.astype(np.float64) / turns)
    return math.tau * (cycles - whole).astype(np.float64)


class Motion(ABC):
    """A body's attitude, rate and acceleration at (n,) times."""

    @abstractmethod
    def attitude(self, t: np.ndarray) -> Floats:
        """(n, 4), body to world."""

    @abstractmethod
    def rate(self, t: np.ndarray) -> Floats:
        """(n, 3) in rad/s, in the body frame."""

    def acceleration(self, t: np.ndarray) -> Floats:
        """(n, 3) in m/s², in the world frame, without gravity."""
        return np.zeros((len(t), 3))

    def velocity(self, t: np.ndarray) -> Floats:
        """(n, 3) in m/s, in the world frame."""
        return np.zeros((len(t), 3))


@dataclass(frozen=True)
class Rest(Motion):
    """No motion."""

    quaternion: tuple[float, ...] = quaternion.IDENTITY

    def attitude(self, t: np.ndarray) -> Floats:
        return np.tile(self.quaternion, (len(t), 1))

    def rate(self, t: np.ndarray) -> Floats:
        return np.zeros((len(t), 3))


@dataclass(frozen=True)
class Coning(Motion):
    """The classical test: the body's x axis sweeps a cone of half-angle `angle_rad`."""

    frequency_hz: float = 50.0
    angle_rad: float = math.radians(1.0)

    def attitude(self, t: np.ndarray) -> Floats:
        phase = _phase(self.frequency_hz, t)
        axis = np.column_stack([np.zeros(len(t)), np.cos(phase), np.sin(phase)])
        return quaternion.from_rotation_vector(self.angle_rad * axis)

    def rate(self, t: np.ndarray) -> Floats:
        phase = _phase(self.frequency_hz, t)
        axial = np.full(len(t), -2 * math.sin(self.angle_rad / 2) ** 2)
        radial = math.sin(self.angle_rad) * np.column_stack([-np.sin(phase), np.cos(phase)])
        return math.tau * self.frequency_hz * np.column_stack([axial, radial])


class _EulerMotion(Motion):
    """Yaw about z, then pitch about the new y, then roll about the new x."""

    @abstractmethod
    def _angles(self, t: np.ndarray) -> tuple[Floats, Floats]:
        """Roll, pitch and yaw as (3, n), and their rates."""

    def attitude(self, t: np.ndarray) -> Floats:
        return quaternion.from_roll_pitch_yaw(self._angles(t)[0].T)

    def rate(self, t: np.ndarray) -> Floats:
        (roll, pitch, _), (roll_rate, pitch_rate, yaw_rate) = self._angles(t)
        upright = yaw_rate * np.cos(pitch)
        return np.column_stack(
            [
                roll_rate - yaw_rate * np.sin(pitch),
                pitch_rate * np.cos(roll) + upright * np.sin(roll),
                upright * np.cos(roll) - pitch_rate * np.sin(roll),
            ]
        )


@dataclass(frozen=True)
class Tumbling(_EulerMotion):
    """Whole turns about all three axes, each with a wobble: about 6 rad/s, times `speed`."""

    speed: float = 1.0

    def _angles(self, t: np.ndarray) -> tuple[Floats, Floats]:
        spin_hz = self.speed * np.array([[0.5], [-0.31], [0.43]])
        wobble_hz = self.speed * np.array([[0.7], [1.1], [0.4]])
        wobble_rad = np.array([[0.5], [0.3], [0.8]])
        phase = _phase(wobble_hz, t)
        # A quaternion repeats after two turns.
        angles = _phase(spin_hz, t, turns=2) + wobble_rad * np.sin(phase)
        return angles, math.tau * (spin_hz + wobble_hz * wobble_rad * np.cos(phase))


def _ramped(ramps: Ramps, t: np.ndarray) -> tuple[Floats, Floats, Floats]:
    """The integral, value and derivative of a sum of raised-cosine ramps."""
    t = np.asarray(t, dtype=np.float64)
    integral, value, derivative = np.zeros((3, len(t)))
    for start, duration, change in ramps:
        over = t >= start + duration
        np.add(integral, change * (t - (start + duration / 2)), integral, where=over)
        np.add(value, change, value, where=over)
        during = np.flatnonzero((t > start) & ~over)
        angle = np.pi * (t[during] - start) / duration
        integral[during] += change * duration / np.pi * (angle - np.sin(angle)) / 2
        value[during] += change * (1 - np.cos(angle)) / 2
        derivative[during] += change * np.pi / duration * np.sin(angle) / 2
    return integral, value, derivative


@dataclass(frozen=True)
class Vehicle(_EulerMotion):
    """Level travel along the body's x axis. If it `banks`, its turns are coordinated."""

    speed_changes: Ramps  # m/s
    turn_changes: Ramps  # rad/s
    banks: bool = False
    initial_speed: float = 0.0
    sway_rad: float = 0.005  # from road or air; it grows with speed up to this

    def _speed(self, t: np.ndarray) -> tuple[Floats, Floats]:
        _, gained, forward = _ramped(self.speed_changes, t)
        return self.initial_speed + gained, forward

    def _angles(self, t: np.ndarray) -> tuple[Floats, Floats]:
        speed, forward = self._speed(t)
        yaw, yaw_rate, yaw_acceleration = _ramped(self.turn_changes, t)
        sway_hz = np.array([[0.9], [1.3]])
        phase = _phase(sway_hz, t)
        size = np.tanh(speed / 5)
        tilt = self.sway_rad * size * np.sin(phase)
        tilt_rate = self.sway_rad * (
            size * math.tau * sway_hz * np.cos(phase) + (1 - size**2) * forward / 5 * np.sin(phase)
        )
        if self.banks:
            load = speed * yaw_rate / STANDARD_GRAVITY
            load_rate = (forward * yaw_rate + speed * yaw_acceleration) / STANDARD_GRAVITY
            tilt[0] -= np.arctan(load)
            tilt_rate[0] -= load_rate / (1 + load**2)
        return np.vstack([tilt, yaw]), np.vstack([tilt_rate, yaw_rate])

    def velocity(self, t: np.ndarray) -> Floats:
        level = self._speed(t)[0] * np.exp(1j * _ramped(self.turn_changes, t)[0])
        return np.column_stack([level.real, level.imag, np.zeros(len(t))])

    def acceleration(self, t: np.ndarray) -> Floats:
        speed, forward = self._speed(t)
        yaw, yaw_rate, _ = _ramped(self.turn_changes, t)
        horizontal = (forward + 1j * speed * yaw_rate) * np.exp(1j * yaw)
        return np.column_stack([horizontal.real, horizontal.imag, np.zeros(len(t))])


MOTIONS: dict[str, Motion] = {
    "coning": Coning(),
    "tumbling": Tumbling(),
    "rest": Rest(),
    # Waits 10 s, pulls away to 20 m/s, holds a 40 s bend at 3 m/s², and has braked by 88 s.
    "car": Vehicle(((10, 10, 20), (80, 8, -20)), ((28, 2, 0.15), (70, 2, -0.15))),
    # Already at 50 m/s, it holds a 60 s turn at 27 degrees of bank and rolls out by 88 s.
    "aircraft": Vehicle((), ((20, 4, 0.1), (84, 4, -0.1)), banks=True, initial_speed=50),
}
