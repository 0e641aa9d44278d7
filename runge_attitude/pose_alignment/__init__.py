"""Find how an IMU is turned and delayed against a sensor that gives poses, such as a lidar."""
