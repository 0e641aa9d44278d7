runge_attitude_state: 1
settings:
  aiding: gravity
  platform: any
  gyro_model: mean_rate
  gyro_unit: rad/s
  accel_unit: m/s^2
  gyro_bias: [0.0, 0.0, 0.0]
  accel_offset: [0.0, 0.0, 0.0]
  accel_matrix: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
  hard_iron: [0.0, 0.0, 0.0]
  soft_iron: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
  mounting_rpy: [0.0, 0.0, 0.0]
  mounting_xyz: [0.0, 0.0, 0.0]
  latitude_deg: null
  world_frame: enu
stamp_ns: 10000000000
attitude: [-0.00011499737340239934, 0.00025455543867134356, 0.4794255147386025, 0.8775825304749172]
heading_variance: 2.5000495361890146e-05
yaw_rate: 0.001336522722631749
motion: {slow: 0.9546502066936577, fast: 1.788327024881724e-05, wheel: 0.012284198934208821, wing: 0.00029885939105934854, rotor: 0.03274885171082528}
hard_iron: [0.0, 0.0, 0.0]
accel_bias: [0.0005338654190532795, -0.0002570491105816043, 0.00044605787336935094]
gyro_bias: [0.01714485083126221, -0.013963390349050482, 0.02093034780399388]
gyro_bias_variance: [2.1422965967413073e-08, 2.1425222379004994e-08, 2.199726104134496e-08]
