"""Where each group of the filter's states begins. states.pxd gives the compiler the same numbers.

Errors are invariant: the true attitude is exp(δθ) R, and a true world velocity is exp(δθ) v + δv.
So a velocity measured in the body depends on δv alone, and cannot invent a heading.
"""

ATTITUDE = 0  # 3, rad about the world's axes
YAW = 2  # the last of those
VELOCITY = 3  # 3, m/s in the world
CRUISE = 6  # 2, m/s: the part of the level velocity that lasts
MOVING = 8  # only the states before this change with time

GYRO_BIAS = 8  # 3, rad/s
ACCEL_BIAS = 11  # 3, m/s²
GYRO_SCALE = 14  # 3 × 3, scale and misalignment
LEVER = 23  # 3, m from the centre of rotation to the sensor
ACCEL_LAG = 26  # s by which the accelerometer is behind the gyro
ACCEL_SCALE = 27
INERTIAL = 28  # the states before this are in use on every platform

TRAVEL = 28  # 2, rad by which the axis of travel, or of thrust, is off the base's
DRAG = 30  # 1/s, a multirotor's
WIND = 31  # 2, m/s in the world
WHEEL_SCALE = 33  # of the odometry's speed
TURN_SCALE = 34  # of its yaw rate
NORTH = 35  # 2: the cosine and sine of the angle to true east, while that is sought
VEER = 37  # rad/m by which the odometry's yaw rate is off on a straight
GNSS_DELAY = 38  # s, beyond `gnss_delay_s`
COUNT = 40  # rounded up to whole vector registers
