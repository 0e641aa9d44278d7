# Gives a six-axis IMU the orientation that LIO-SAM needs. docs/slam.md has LIO-SAM's side.
# Start it with imu_topic:= your driver's topic. LIO-SAM listens on /imu/data, which is our output.
/**/attitude_node:
  ros__parameters:
    # LIO-SAM takes gravity along -z, removes it itself, and estimates the biases itself.
    world_frame: enu
    remove_gravity_vector: false
    remove_gyro_bias: false
    # It turns the IMU's values to the lidar's axes itself, and publishes the transforms.
    base_frame: ""
    publish_tf: false
    # A Livox gives its acceleration in g. That is recognised, and goes out in m/s².
    # accel_unit: g
