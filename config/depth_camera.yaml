# A RealSense camera in a hand. Its driver's IMU is off by default:
#   ros2 launch realsense2_camera rs_launch.py enable_gyro:=true enable_accel:=true
# Start this with imu_topic:=camera/camera/gyro/sample.
/**/attitude_node:
  ros__parameters:
    # The accelerometer has a topic and a rate of its own.
    accel_topic: camera/camera/accel/sample
    # attitude/synced gets the attitude at each picture's stamp.
    sync_topic: camera/camera/depth/camera_info
    platform: handheld
