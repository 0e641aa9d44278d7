"""The hypotheses for a gyro that is good enough to feel the Earth turn."""
