# A wheeled robot under Nav2. robot_localization.yaml takes its imu/data.
/**/attitude_node:
  ros__parameters:
    platform: ground
    # The mounting comes from the URDF, through /tf_static.
    base_frame: base_link
    # The wheels' own odometry. Never odometry/filtered, which comes from imu/data.
    odom_topic: diff_drive_controller/odom
    remove_gyro_bias: true
    # The EKF publishes odom → base_link.
    publish_tf: false
