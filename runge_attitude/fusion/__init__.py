"""A multiple-model adaptive estimator: a bank of error-state Kalman filters. See docs/method.md.

Vectors are in the IMU's axes or in a filter's navigation frame, whose z is up. The yaw ψ is the
wander angle, which turns that frame to east-north-up. Units are SI, and a 3 × 3 matrix is stored
row by row. The consumer bank always runs. A gyro that feels the Earth turn has a second one.
"""
