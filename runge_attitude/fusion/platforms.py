"""What is known of each kind of vehicle: which aids hold, and a few numbers with physical units."""

from typing import NamedTuple


class Platform(NamedTuple):
    """A row of the table. Speeds are level, and each is about one standard deviation.

    Attributes:
        first_speed: in m/s, in any direction, when the stream starts.
        forward_speed: in m/s, more of it along the base's x.
        first_accel: in m/s², that lasts, until the motion tells better.
        least_speed: in m/s, allowed for however slow the body has seemed so far.
        top_speed: in m/s, allowed for however fast it has seemed.
        carried: 1 for a body that is turned and swung about a place, 0 for one that travels, and
            -1 where the motion must tell.
        upright: whether the specific force stays near the base's z.
        slip: in m/s·√s, of the speed along the base's y. 0 where that is free.
        heave: the same along its z.
        slope: in rad, of the ground under it. 0 where that says nothing.
        drag: in 1/s, the level force for each m/s of air speed. 0 where there are no rotors.
        wind: in m/s. 0 on the ground.
        vertical_bias: in rad/s, how much of the gyro's bias about the vertical the motion shows.
    """

    first_speed: float = 1.0
    forward_speed: float = 0.0
    first_accel: float = 0.5
    least_speed: float = 0.3
    top_speed: float = 25.0
    carried: float = 0.0
    upright: bool = True
    slip: float = 0.0
    heave: float = 0.0
    slope: float = 0.0
    drag: float = 0.0
    wind: float = 0.0
    vertical_bias: float = 0.0026


PLATFORMS = {
    "any": Platform(
        carried=-1.0, upright=False, first_speed=0.27, first_accel=0.72, least_speed=0.46
    ),
    "handheld": Platform(
        first_accel=0.0,
        least_speed=0.12,
        top_speed=1.0,
        carried=1.0,
        upright=False,
        first_speed=1.6,
        vertical_bias=0.0029,
    ),
    "ground": Platform(
        forward_speed=10.0, least_speed=10.0, slip=0.17, heave=0.05, slope=0.018, first_accel=2.0
    ),
    "legged": Platform(first_accel=0.1, top_speed=1.5),
    "multirotor": Platform(
        first_speed=1.3, least_speed=4.3, top_speed=10.0, drag=0.3, wind=3.4, first_accel=0.34
    ),
    "fixed_wing": Platform(
        forward_speed=15.0, least_speed=15.0, top_speed=25.0, slip=2.1, heave=1.1, wind=3.0
    ),
}
