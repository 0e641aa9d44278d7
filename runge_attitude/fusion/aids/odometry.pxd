cimport cython

from runge_attitude.fusion cimport states
from runge_attitude.fusion.aids.gate cimport Gate
from runge_attitude.fusion.filter cimport Filter
from runge_attitude.fusion.moment cimport Moment
from runge_attitude.fusion.vertical_bias cimport VerticalBias
from runge_attitude.intake.velocity_stream cimport VelocityStream
from runge_attitude.maths cimport algebra

cdef Py_ssize_t YAW_RATE
cdef double LIMIT, SPEED_NOISE, RATE_NOISE, LASTING_S, TIMING_S, TURN_SLIP, WHEEL_SCALE_PRIOR
cdef double TURN_SCALE_PRIOR, VEER_PRIOR, SCALE_WALK, TRAVEL_PRIOR, FAST
cdef double START_S, GRIP, HANDLED, HANDLED_S, REFUSED_S


@cython.final
cdef class Odometry:
    cdef Filter core
    cdef readonly VelocityStream stream
    cdef VerticalBias vertical
    cdef dict counts
    cdef readonly Gate gate, turn_gate
    cdef Moment then
    cdef double[3][3] axes
    cdef bint[6] live
    cdef double handled_s, start_speed, start_s, gained
    cdef bint begun, acquired, standing, rolling

    @cython.locals(state=Py_ssize_t)
    cdef void measure(self) noexcept
    cdef void follow_start(self, bint is_new, double* out) noexcept
    cdef void _begin(self) noexcept
    cdef bint _is_handled(self) noexcept
    cdef double _variance(self, Py_ssize_t index, double noise, double scatter) noexcept
    @cython.locals(axis=cython.double[3], along=cython.double[3])
    cdef bint _measure_speed(self, Py_ssize_t index) noexcept
    cdef void _measure_yaw_rate(self) noexcept
