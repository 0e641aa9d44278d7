"""The state vector of an elemental filter. Each name is the index of its first element.

The errors are right-invariant: the true attitude is exp(δθ) R, and the true velocity is
exp(δθ) v + δv. A velocity measured in the body then depends on δv alone, so it cannot make the yaw
seem observable. The vehicle's true axes are exp(-δμ) A, and the other errors are added.

The navigation frame is a wander-azimuth frame. x[YAW] is its wander angle ψ from east-north-up,
and not the vehicle's heading: the yaw's corrections add up there, and leave R as it is.

δθ, v and w lie in the navigation frame, whose z is up. b_g, b_a, M_g and r lie in the IMU's axes.
u and a lie in the navigation frame or along the vehicle's axes, as `MotionModel.in_body` says.
Only `Rotor` differs: its horizontal a is a force along the vehicle's axes. The centre of rotation
is the point that the motion model describes. It starts at the base's origin, and is then learnt.
"""

# Symbol, size, unit and process of each group, in the order of the vector.
TABLE: list[tuple[str, int, str, str]] = []


def _add(symbol: str, size: int, unit: str, process: str) -> int:
    TABLE.append((symbol, size, unit, process))
    return sum(row[1] for row in TABLE) - size


ATTITUDE = _add("δθ", 3, "rad", "driven by the gyro's errors")
VELOCITY = _add("v", 3, "m/s", "the integral of the specific force and gravity")
# The motion model's own velocity and acceleration. Its constraint ties v to them.
MODEL_VELOCITY = _add("u", 3, "m/s", "Gauss-Markov, driven by a")
MODEL_ACCEL = _add("a", 3, "m/s²", "Gauss-Markov")

GYRO_BIAS = _add("b_g", 3, "rad/s", "random walk")
ACCEL_BIAS = _add("b_a", 3, "m/s²", "random walk")
GYRO_SCALE = _add("M_g", 9, "1", "constant")  # scale factors and misalignment
ACCEL_DELAY = _add("t_a", 1, "s", "constant")  # by which the accelerometer lags the gyro
ACCEL_SCALE = _add("s_a", 1, "1", "constant")

LEVER_ARM = _add("r", 3, "m", "random walk")  # from the centre of rotation to the IMU
MOUNTING = _add("δμ", 3, "rad", "constant")  # the error of the vehicle's axes, about themselves
WIND = _add("w", 2, "m/s", "random walk")
DRAG = _add("k", 1, "1/s", "constant")  # the rotors' drag force for each m/s, over the mass
INCLINE = DRAG  # γ of the road in rad, a random walk. No model has both, so they share a place
# Each aid, in the order of their table, claims some for its own errors and one for its delay.
AID_STATES = _add("c", 10, "the aid's", "random walk")

COUNT = AID_STATES + TABLE[-1][1]  # 48, which is a whole number of vector registers
YAW = ATTITUDE + 2
DYNAMIC = GYRO_BIAS  # F differs from the identity only in the rows before this
IMU_END = LEVER_ARM  # the IMU's errors lie from GYRO_BIAS up to here
