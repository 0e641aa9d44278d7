# A multirotor under PX4's own ROS 2 bridge, with your firmware's px4_msgs sourced.
# Start it with imu_topic:=fmu/out/sensor_combined.
/**/attitude_node:
  ros__parameters:
    platform: multirotor
    # The bridge sends the IMU slowly, and these halve the delay of the settled attitude.
    window: 4
    borrow: 4
