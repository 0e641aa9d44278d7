/**/attitude_node:
  ros__parameters:
    method: bac
    window: 6
    borrow: 8
    gyro_model: mean_rate
    rate_hz: 0.0
    max_gap_s: 0.3
    on_jump_back: auto
    gyro_unit: rad/s
    accel_unit: m/s^2
    gyro_range: 0.0
    gyro_bias: [0.0, 0.0, 0.0]
    aiding: magnetic
    gyro_noise: 0.0002
    gyro_bias_sigma: 0.03
    declination: 0.0
    hard_iron: [0.0, 0.0, 0.0]
    soft_iron: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
    world_frame: enu
    yaw_offset: 0.0
    derivative_degree: 2
    derivative_window: 6
    derivative_knot: 4
    accel_topic: ""
    sync_topic: ""
    sync_history_s: 10.0
    publish_angular_acceleration: false
    publish_tf: false
    reverse_tf: false
    fixed_frame: odom
    remove_gravity_vector: false
    use_mag: false
    constant_dt: 0.0
    mag_bias_x: 0.0
    mag_bias_y: 0.0
    mag_bias_z: 0.0
