cimport cython
from libc cimport math

from runge_attitude.fusion cimport states
from runge_attitude.fusion.aids.bounded_speed cimport BoundedSpeed
from runge_attitude.fusion.aids.drag cimport Drag
from runge_attitude.fusion.aids.gnss cimport Gnss
from runge_attitude.fusion.aids.level_ground cimport LevelGround
from runge_attitude.fusion.aids.no_slip cimport NoSlip
from runge_attitude.fusion.aids.odometry cimport Odometry
from runge_attitude.fusion.aids.rest cimport Rest
from runge_attitude.fusion.motion.alignment cimport Alignment
from runge_attitude.fusion.filter cimport Filter
from runge_attitude.fusion.motion.manner cimport Manner
from runge_attitude.fusion.motion.mismatch cimport Mismatch
from runge_attitude.fusion.vertical_bias cimport VerticalBias
from runge_attitude.intake.samples cimport Sample
from runge_attitude.intake.sensors cimport watch
from runge_attitude.maths cimport algebra

cdef double REFUSED_S, ASKEW, UNDER_WAY, LARGE_S, RESTED_LARGE_S, SHAKING, ADRIFT, ADRIFT_SPEED


@cython.final
cdef class Aiding:
    cdef Filter core
    cdef dict counts
    cdef object platform
    cdef bint stated, adrift
    cdef double carried, large_s, fastest
    cdef double[3] forward
    cdef Alignment alignment
    cdef readonly Manner manner
    cdef readonly Mismatch mismatch
    cdef VerticalBias vertical
    cdef readonly BoundedSpeed speed
    cdef readonly Rest rest
    cdef readonly NoSlip no_slip
    cdef LevelGround ground
    cdef readonly Drag drag
    cdef readonly Odometry odometry
    cdef readonly Gnss gnss

    cdef void start(self, bint levelled, bint given)
    cdef void update(self, Sample sample) noexcept
    cdef void _measure_platform(self) noexcept
    cdef void _follow_rest(self) noexcept
    @cython.locals(bias=cython.double[3])
    cdef void _watch_bias(self) noexcept
    cdef double heading_variance(self) noexcept
    cdef double tilt_variance(self) noexcept
    @cython.locals(forward=cython.double[3])
    cdef void _adopt(self, platform)
    @cython.locals(forward=cython.double[3])
    cdef void _restart_speed(self) noexcept
    cdef void _check_platform(self) noexcept
