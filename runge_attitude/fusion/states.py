"""Where each group of a lane's states begins.

Errors are invariant: the true attitude is exp(δθ) R, and a true world velocity is exp(δθ) v + δv.
So a velocity measured in the body depends on δv alone, and cannot invent a heading.
"""

ANGLE = 0  # 3, rad about the world's axes
YAW = 2  # the last of those
VELOCITY = 3  # 3, m/s in the world
CRUISE = 6  # 3, m/s: the velocity as the motion explains it
PUSH = 9  # 3: what changes the cruise
MOVING = 12  # only the states before this change with time

GYRO_BIAS = 12  # 3, rad/s
ACCEL_BIAS = 15  # 3, m/s²
GYRO_SCALE = 18  # 3 × 3, scale and misalignment
ACCEL_LAG = 27  # s by which the accelerometer is behind the gyro
ACCEL_SCALE = 28
SENSORS = 29  # the IMU's errors end here

LEVER = 29  # 3, m from the centre of rotation to the IMU
MOUNT = 32  # 3, rad by which the vehicle's axes are off those that the lane takes for them
WIND = 35  # 2, m/s in the world
DRAG = 37  # 1/s
WHEEL_SCALE = 38  # of the odometry's speed, less 1
TURN_SCALE = 39  # the same of its yaw rate
VEER = 40  # rad/m by which that is off on a straight
WHEEL_DELAY = 41  # s
GNSS_DELAY = 42  # s, beyond `gnss_delay_s`
COUNT = 44  # rounded up to whole vector registers
