# robot_localization's EKF on the wheels and on imu/data, for attitude_node with wheeled_nav2.yaml.
# The EKF publishes odom → base_link, and nothing else may. So give diff_drive_controller
# `enable_odom_tf: false`, and leave attitude_node's `publish_tf` off.
ekf_filter_node:
  ros__parameters:
    frequency: 30.0
    odom_frame: odom
    base_link_frame: base_link
    world_frame: odom

    odom0: diff_drive_controller/odom
    odom0_config: [false, false, false,  # position
                   false, false, false,  # roll, pitch, yaw
                   true,  true,  true,   # velocity: the zeros say that it neither slips nor flies
                   false, false, false,  # angular velocity
                   false, false, false]  # acceleration

    # The yaw rate is right only with remove_gyro_bias. Add the yaw itself where it has a north.
    imu0: imu/data
    imu0_config: [false, false, false,
                  true,  true,  false,
                  false, false, false,
                  true,  true,  true,
                  false, false, false]
    imu0_differential: false
    # Relative would take the first roll and pitch for level.
    imu0_relative: false
    # The default of 10 drops samples of an IMU above 300 Hz.
    imu0_queue_size: 100
