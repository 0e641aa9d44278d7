# A depth camera in a hand. Start it with imu_topic:=camera/gyro/sample.
/**/attitude_node:
  ros__parameters:
    platform: handheld
    # The accelerometer has a topic and a rate of its own.
    accel_topic: camera/accel/sample
    # attitude/synced gets the attitude at each picture's stamp.
    sync_topic: camera/depth/camera_info
