# A ring laser or fibre-optic gyro, which finds north from the Earth's rotation.
# Put in your data sheet's figures: docs/navigation_grade.md has the units.
/**:
  ros__parameters:
    gyro_noise: 1.0e-6  # rad/s/√Hz: 0.0034°/√h
    gyro_bias_sigma: 1.0e-7  # rad/s: 0.02°/h
    accel_noise: 5.0e-4  # m/s²/√Hz: 50 µg/√Hz
    accel_bias_sigma: 1.0e-3  # m/s²: 100 µg
    # North needs the latitude. Set it, or else set gnss_fix_topic.
    # latitude_deg: 47.4
    # If the driver publishes the angle and the velocity gained in each period:
    # gyro_model: increment
    # accel_increments: true
