"""How an autopilot's board lies in its vehicle."""

# Roll, pitch and yaw in degrees for each value of MAVLink's MAV_SENSOR_ORIENTATION.
ORIENTATIONS = [
    *((0, 0, 45 * k) for k in range(8)),
    *((180, 0, 45 * k) for k in range(8)),
    *((roll, 0, 45 * k) for roll in (90, 270) for k in range(4)),
    *((0, 90, 0), (0, 270, 0), (0, 180, 90), (0, 180, 270)),
    *((90, 90, 0), (180, 90, 0), (270, 90, 0), (90, 180, 0), (270, 180, 0)),
    *((90, 270, 0), (180, 270, 0), (270, 270, 0), (90, 180, 90), (90, 0, 270)),
    *((90, 68, 293), (0, 315, 0), (90, 315, 0)),
]
