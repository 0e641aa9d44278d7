"""How well an angle can be known at best, and when two agree. The smoother shares these."""

TILT_FLOOR = 0.005  # rad: real sensors and their mounts add this to what the lanes know of
GNSS_FLOOR = 0.01  # rad: the unknown place of the antenna, and side-slip
MAGNETIC_FLOOR = 0.03  # rad: no field points exactly north, and no calibration is perfect
GYRO_DELAY_S = 1e-3  # a gyro's own filter delays it by at least about this, and nothing shows that
FOUND = 0.2  # rad: lanes that agree on north so well have found it
CONFLICT = 4.0  # standard deviations between two references of north
