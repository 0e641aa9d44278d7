"""What a rest shows: the gyro's bias, and both sensors' noise."""
