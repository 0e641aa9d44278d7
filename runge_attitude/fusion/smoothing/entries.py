"""What the tape holds, by name. entries.pxd gives the compiler the same numbers."""

# The kinds of note. Each note ends in its kind, since the tape is read backwards.
TRANSITION = 0
MEASUREMENT = 1
FORGETTING = 2
RELEASE = 3
UPDATE = 4

# The fields of an update, as the forward pass leaves them.
ROW = 0  # at which it was made
FIRST = 1  # whether the filter started afresh there
TIME = 2  # s since it did
REACH = 3  # see Alignment
YAW = 4  # the filter's state
HEADING = 5  # see MagneticHeading.offset
EXPOSURE = 6  # see VerticalBias
HEADING_VARIANCE = 7  # what the filter's own leaves out
TURN = 8  # 3: the correction of the tilt
BIAS_STEP = 11  # 3: that of the gyro's bias
TO_OUTPUT = 14  # 4: see Output.rotation
FIELD = 18  # 3, then its weight and the variance gained: see MagneticHeading.last
AFRESH = 23  # see Alignment
RUN = 24
LEAP = 25  # see Gnss
FOUND = 26  # see Gnss, or -1 with no receiver
LEAN = 27  # 2: see VerticalBias
TILT_VARIANCE = 29  # what the filter's own leaves out
FORWARD = 30

# Those that the backward pass adds.
ERROR = 30  # 3: of the attitude, left after the update
BIAS_ERROR = 33  # 3
COVARIANCE = 36  # 3 × 3, of the attitude
COUNT = 45
