cimport cython
from libc cimport math

from runge_attitude.fusion cimport states
from runge_attitude.fusion.aids cimport gate
from runge_attitude.fusion.aids.gate cimport Gate
from runge_attitude.fusion.filter cimport Filter
from runge_attitude.maths cimport algebra

cdef double G, STILL, JITTER_S, FIRST_JITTER, FIRST_JITTER_S, JITTER_MEMORY_S, CLIMB
cdef double CALM, PUSH_S, ACCEL_MEAN_S, ACCEL_MEMORY_S, TILT_SHARE, SPEED_MEAN_S, SPEED_MEMORY_S
cdef double HEADROOM, CARRIED_SPEED, RUNNING, SHORTEST_S, SLIP_RATE, STRAIN, THROWN, MISLED


@cython.final
cdef class BoundedSpeed:
    cdef Filter core
    cdef readonly Gate gate
    cdef readonly double[3] accel
    cdef readonly double[2] pace
    cdef readonly double jitter, jitter_s, accel_peak, speed_peak, allowed, carried
    cdef double first_speed, forward_speed, least_speed, top_speed, first_accel, record
    cdef double[3] rested_bias

    cdef void adopt(self, platform)
    cdef void restart(self, const double* forward) noexcept
    @cython.locals(level=cython.double[3])
    cdef void loosen(self, const double* forward) noexcept
    cdef void follow(self, double carried, bint calm) noexcept
    cdef void _doubt_bias(self, double speed, bint calm) noexcept
    cdef void measure(self) noexcept
