# Every parameter of attitude_node at its default. Copy this file, and keep the lines you change.
/**/attitude_node:
  ros__parameters:
    # Curve through the gyro's samples: a polynomial that borrows samples around its window (bac), a
    # rational function (efh), or a plain polynomial. (one of bac, efh, polynomial)
    method: bac

    # Sample intervals integrated together. (a whole number from 1 to 64, samples)
    window: 8

    # Samples borrowed on each side of a window. The polynomial method borrows none. (a whole number
    # from 0 to 64, samples)
    borrow: 8

    # What a gyro sample is: the mean rate over the last period, the angle turned in it, or the rate
    # at its stamp. (one of mean_rate, increment, instant_rate)
    gyro_model: mean_rate

    # True sample rate. 0 tracks it from the stamps. (a number from 0 to 100000, Hz)
    rate_hz: 0.0

    # Longest loss that is bridged. Across a longer one the attitude is held. (a number from 0 to
    # 10, s)
    max_gap_s: 0.3

    # What to do when the stamps jump back. auto resets under use_sim_time and else continues. (one
    # of auto, continue, reset)
    on_jump_back: auto

    # Unit of the gyro's values (rad or deg, for increments). (one of rad/s, deg/s)
    gyro_unit: rad/s

    # Unit of the accelerometer's values. Unless it is given, values in g are recognised. (one of
    # m/s^2, g)
    # accel_unit: m/s^2

    # The accelerometer's values are the velocity gained in each period.
    accel_increments: false

    # Rate at which a gyro axis saturates. 0 looks for clipped values. (a number from 0 to 5000,
    # rad/s)
    gyro_range: 0.0

    # Known gyro bias, subtracted from every sample. It can be set at run time. (3 numbers from -10
    # to 10, rad/s)
    gyro_bias: [0.0, 0.0, 0.0]

    # Offset subtracted from the accelerometer's values. It can be set at run time. (3 numbers from
    # -100 to 100, m/s²)
    accel_offset: [0.0, 0.0, 0.0]

    # Matrix, row by row, that multiplies the force once accel_offset is subtracted. It can be set
    # at run time. (9 numbers from -100 to 100)
    accel_matrix: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]

    # Attitude at the first sample, x y z w. Unset, it is levelled from the accelerometer, or the
    # identity without aiding. (4 numbers)
    # initial_attitude: [0.0, 0.0, 0.0, 1.0]

    # What corrects the gyro: nothing, the accelerometer, or that and the magnetometer. (one of
    # none, gravity, magnetic)
    aiding: gravity

    # What carries the sensor. Stating it raises the odds of that way of moving. (one of any,
    # handheld, ground, legged, multirotor, fixed_wing)
    platform: any

    # Roll, pitch and yaw of the IMU in the base frame (x forward, z up), as in a URDF joint.
    # Attitudes are the base's. (3 numbers from -6.28319 to 6.28319, rad)
    # mounting_rpy: [0.0, 0.0, 0.0]

    # Position of the IMU in the base frame. (3 numbers from -100 to 100, m)
    # mounting_xyz: [0.0, 0.0, 0.0]

    # Position of the GNSS antenna in the base frame. Unset, /tf_static may give it, or else it is
    # taken to be at the IMU. (3 numbers from -100 to 100, m)
    # gnss_antenna_xyz: None

    # How much later than its instant a GNSS velocity or fix is stamped. It can be set at run time.
    # (a number from 0 to 1, s)
    gnss_delay_s: 0.0

    # Angle added to an outside heading, for antennas that are not along the base's x. It can be set
    # at run time. (a number from -6.28319 to 6.28319, rad)
    heading_offset: 0.0

    # How much later than its instant an outside heading is stamped. It can be set at run time. (a
    # number from 0 to 1, s)
    heading_delay_s: 0.0

    # Noise density of the gyro, also called its angle random walk. (a number from 1e-09 to 0.1,
    # rad/s/√Hz)
    gyro_noise: 0.0002

    # Standard deviation of the gyro's unknown bias at the start. (a number from 1e-10 to 1, rad/s)
    gyro_bias_sigma: 0.03

    # Random walk of the gyro's bias. Unset, it is in proportion to gyro_noise. (a number from 0 to
    # 0.1, rad/s/√s)
    # gyro_bias_walk: 1.0e-05

    # Noise density, or velocity random walk, of the accelerometer. Unset, it is a consumer IMU's.
    # (a number from 1e-09 to 1, m/s²/√Hz)
    # accel_noise: None

    # Standard deviation of the accelerometer's unknown bias. Unset, it is a consumer IMU's. (a
    # number from 1e-06 to 5, m/s²)
    # accel_bias_sigma: None

    # Latitude, north positive. When set, the Earth's rotation is removed, and a gyro that is good
    # enough finds north. Unset, such a gyro takes it from a GNSS fix. (a number from -90 to 90,
    # deg)
    # latitude_deg: 48.1

    # Angle from true north to magnetic north, east positive. It can be set at run time. (a number
    # from -3.14159 to 3.14159, rad)
    declination: 0.0

    # Offset subtracted from the magnetometer's values. It can be set at run time. (3 numbers, as
    # the magnetometer)
    hard_iron: [0.0, 0.0, 0.0]

    # Learn in the run what hard_iron leaves of the magnetometer's offset.
    learn_hard_iron: true

    # Matrix, row by row, that multiplies the field once hard_iron is subtracted. It can be set at
    # run time. (9 numbers)
    soft_iron: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]

    # Axes of the world frame. (one of enu, ned, nwu)
    world_frame: enu

    # Rotation added to the output about the world's z axis. It can be set at run time. (a number
    # from -6.28319 to 6.28319, rad)
    yaw_offset: 0.0

    # File that carries the biases, the hard iron and the heading from one run to the next.
    # state_file: /var/lib/robot/attitude_state.yaml

    # Degree of the polynomial that gives the angular acceleration. (a whole number from 1 to 12)
    derivative_degree: 2

    # Sample intervals that this polynomial is fitted over. (a whole number from 1 to 1000, samples)
    derivative_window: 8

    # Sample of that window, from 0 for the oldest, at which it is read. (a whole number from 0 to
    # 1000)
    derivative_knot: 4

    # Imu topic of an accelerometer that is published apart from the gyro.
    accel_topic: ""

    # The base's twist, from wheels, a Doppler log or visual odometry: Odometry, TwistStamped or
    # TwistWithCovarianceStamped.
    odom_topic: ""

    # A receiver's velocity, east north up: TwistStamped or TwistWithCovarianceStamped.
    gnss_velocity_topic: ""

    # The base's yaw from outside, in ENU: Imu, QuaternionStamped, PoseStamped,
    # PoseWithCovarianceStamped or Odometry.
    heading_topic: ""

    # A receiver's position: NavSatFix.
    gnss_fix_topic: ""

    # The true airspeed: VfrHud, AirspeedValidated, TwistStamped or TwistWithCovarianceStamped.
    airspeed_topic: ""

    # QoS of the IMU's and the magnetometer's topics. Best effort hears every publisher. (one of
    # best_effort, reliable)
    input_reliability: best_effort

    # Frame that all outputs are for. /tf_static says where the IMU is in it, as far as mounting_rpy
    # and mounting_xyz are not given.
    base_frame: ""

    # Topic, of any type that starts with a Header, whose stamps attitude/synced gets.
    sync_topic: ""

    # How old a stamp on sync_topic may be. (a number from 0 to 600, s)
    sync_history_s: 10.0

    # Publish imu/angular_acceleration.
    publish_angular_acceleration: false

    # Publish the transform from fixed_frame to base_frame, or else to the IMU.
    publish_tf: false

    # Publish it the other way round.
    reverse_tf: false

    # The world frame's name.
    fixed_frame: odom

    # Give attitude and attitude/synced fixed_frame as their frame_id.
    attitude_in_fixed_frame: false

    # Subtract the bias from the rate in imu/data, and fill in its covariances. It can be set at run
    # time.
    remove_gyro_bias: false

    # Subtract gravity from the acceleration in imu/data. It can be set at run time.
    remove_gravity_vector: false

    # Another way to set aiding to magnetic.
    use_mag: false

    # Another way to set rate_hz, as its inverse. (a number from 0 to 1000, s)
    constant_dt: 0.0

    # Another way to set hard_iron's x. It can be set at run time. (T)
    mag_bias_x: 0.0

    # Another way to set hard_iron's y. It can be set at run time. (T)
    mag_bias_y: 0.0

    # Another way to set hard_iron's z. It can be set at run time. (T)
    mag_bias_z: 0.0
