# A multirotor under mavros. Start it with imu_topic:=mavros/imu/data_raw.
/**/attitude_node:
  ros__parameters:
    platform: multirotor
    # The receiver's own velocity, which gives north with no magnetometer.
    gnss_velocity_topic: mavros/global_position/raw/gps_vel
    gnss_delay_s: 0.15
    # mavros streams the IMU slowly, and these halve the delay of the settled attitude.
    window: 4
    borrow: 4
