cimport cython
from libc cimport math

from runge_attitude.maths cimport algebra
from runge_attitude.fusion cimport gravity, rest
from runge_attitude.fusion.activity cimport Activity
from runge_attitude.fusion.block cimport Block
from runge_attitude.fusion.gravity cimport GravityWatch
from runge_attitude.fusion.kalman cimport Kalman
from runge_attitude.fusion.rest cimport RestDetector
from runge_attitude.fusion.vertical_bias cimport VerticalBias
from runge_attitude.intake.samples cimport Sample

cdef Py_ssize_t VELOCITY, GYRO_BIAS, ACCEL_BIAS, SCALE, LEVER, LAG
cdef double UPDATE_S, ACCEL_WAIT_S
cdef double TILT_PRIOR, VELOCITY_PRIOR, ACCEL_BIAS_PRIOR, SCALE_PRIOR, LEVER_PRIOR, LAG_PRIOR
cdef double RATE_NOISE, BIAS_WALK, ACCEL_BIAS_WALK, LEVER_WALK, VELOCITY_WALK, JAR
cdef double LOST_BIAS, ALIGN_DOUBT, SUSPECT_DOUBT, REST_GATE, REST_DRIFT, STEADY_LIMIT_S


@cython.final
cdef class TiltFilter:
    cdef dict counts
    cdef readonly Kalman kalman
    cdef VerticalBias vertical
    cdef Block block
    cdef RestDetector rest
    cdef GravityWatch gravity
    cdef double gyro_noise, unseen
    cdef double[4] attitude
    cdef double[9] matrix, block_start
    cdef double[3] earth, drift
    cdef readonly double[24] state
    cdef Activity activity
    cdef bint levelled, aligning, rested

    cdef void start(self, const double* attitude, bint levelled) noexcept
    @cython.locals(half=cython.double[3], corrected=cython.double[4])
    cdef void carry(self, double* attitude, const double* step, double dt) noexcept
    @cython.locals(turn=cython.double[3], force=cython.double[3], swing=cython.double[3])
    cdef void add(self, Sample sample, const double* step, double accel_age) noexcept
    cdef bint is_due(self) noexcept
    cdef void update(self) noexcept
    cdef void _widen(self, Py_ssize_t state, double sigma) noexcept
    cdef void _couple(self, bint usable) noexcept
    cdef void _add_noise(self, bint usable, bint relevel) noexcept
    cdef void _level(self) noexcept
    @cython.locals(velocity=cython.double[2])
    cdef void _hold_velocity(self) noexcept
    @cython.locals(innovation=cython.double[3], bias=cython.double[3])
    cdef void _measure_bias(self) noexcept


cdef bint _is_askew(Block block) noexcept
cdef void upright(const double* force, double* out) noexcept
