"""The true airspeed, from a pitot tube."""

from runge_attitude.fusion.aids.sensor import Sensor, add_scaled
from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.measurement import Innovation
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.states import WIND
from runge_attitude.intake.readings import Reading
from runge_attitude.maths.geometry import Vector3
from runge_attitude.settings import Settings

AIRSPEED_NOISE = 0.8  # m/s at most: gusts, and the flow around the airframe
PITOT_SCALE = 0.08  # the error of the tube's position, and of the air's density
PITOT_SCALE_WALK = 0.001  # 1/√s, as the aircraft climbs
WEATHER_WALK = 0.005  # 1/√s: the wind's random walk over the airspeed, as new air is flown into
LEAST_AIRSPEED = 7.0  # m/s: the pressure is then 30 Pa, which is near a cheap sensor's offset


class Airspeed(Sensor):
    """The speed through the air along the vehicle's forward axis."""

    def __init__(self, settings: Settings, first_state: int) -> None:
        Sensor.__init__(self, settings, first_state)
        self.noise[0], self.measures_velocity = AIRSPEED_NOISE, True
        self.most_noise = 1.0  # A larger error that lasts is no noise, but a blocked tube.
        self.scale: int = self.add_state(PITOT_SCALE, PITOT_SCALE_WALK)

    def linearise(self, state: State, reading: Reading, out: Innovation) -> None:
        """(1 + s) z = A_x (Rᵀ (v - w) - ω × r)."""
        air = state.body_velocity(True)
        add_scaled(out, state, reading, 0, state.axes.x.dot(air), self.scale)
        out.body_velocity_jacobian(state, True, state.axes.x)
        out.mounting_jacobian(state, 0, air)

    def add_noise(self, ins: Filter, increment: Increment, reading: Reading) -> None:
        """A slow change of the airspeed may be one of the wind, and then says nothing of pitch.

        Side-slip passes for a lower speed, so s is held within 3 σ, or it would fall to -1.
        """
        ins.state.x[self.scale] = max(ins.state.x[self.scale], -3 * PITOT_SCALE)
        for i in range(2 if ins.kalman.variance(WIND) > 0 else 0):
            ins.kalman.add_noise(WIND + i, (WEATHER_WALK * reading.values[0]) ** 2 * reading.span)

    def velocity(self, state: State, reading: Reading) -> Vector3:
        """A steady wind drops out of its changes."""
        return reading.values[0] * (state.rotation * state.axes.x)

    def screen(self, state: State, reading: Reading) -> str:
        """A low speed is not fused: it is noise on the ground, and a blocked tube in the air."""
        self.moving = reading.values[0] > LEAST_AIRSPEED
        reading.counts[0] *= self.moving
        return ""
