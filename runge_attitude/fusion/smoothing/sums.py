"""The columns of the smoother's table, which has a row for each block."""

# As the guide had it on the way forwards.
ROW = 0  # the block's last
SPAN = 1  # s
BROKEN = 2  # rad² of unseen turn
BEGAN = 3  # 4: the attitude from which the block's rows were carried
ENDED = 7  # 4: and to which
GUIDE = 11  # 4: the attitude after its correction
CARRIED = 15  # 3: the bias that the rows were carried with
TILT = 18  # the variance about each level axis
HEADING = 19  # the output's, and then its variance
SOUGHT = 21  # whether the lanes' yaw is from true east, or -1 with no receiver
WARMED = 22  # see Heading
FIELD = 23  # 3, then its weight and the variance gained: see Compass
BANKED = 28  # see Mixture
IRON = 29  # the variance that the magnetometer's offset adds
OUTSIDE = 30  # an outside heading's angle, its weight and the variance gained: see Outside
DISPUTED = 33  # see Heading

# Summed over the smoothed lanes, each times its weight.
WEIGHT = 34
UP = 35  # 3, in the IMU's axes
LEVEL = 38  # 3 × 3: the second moment of that
BIAS = 47  # 3
NORTH = 50  # 2: the cosine and the sine of the yaw, from the guide's
DOUBT = 52  # the variance of that
STEPPED = 53  # the weight of the lanes that go on to the next block
TURNED = 54  # how their yaw changes on the way
FIELDS = 55
