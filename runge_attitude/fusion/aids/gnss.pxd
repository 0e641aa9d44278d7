cimport cython
from libc cimport math

from runge_attitude.fusion cimport states
from runge_attitude.fusion.aids.gate cimport Gate
from runge_attitude.fusion.filter cimport Filter
from runge_attitude.fusion.moment cimport Moment
from runge_attitude.fusion.vertical_bias cimport VerticalBias
from runge_attitude.intake.velocity_stream cimport VelocityStream
from runge_attitude.maths cimport algebra

cdef double LIMIT, NOISE, CLIMB_NOISE, LASTING_S, ANTENNA, TIMING_S, DELAY_PRIOR, SEARCH_WALK
cdef double MOST_NOISE, FOUND, REFUSED_S, MISLED_TILT, RELAPSE_S


@cython.final
cdef class Gnss:
    cdef Filter core
    cdef readonly VelocityStream stream
    cdef VerticalBias vertical
    cdef dict counts
    cdef readonly Gate gate
    cdef Moment then
    cdef double recovered_s
    cdef readonly bint climbs, begun, found, leap, acquired

    @cython.locals(reading=cython.double[3])
    cdef void measure(self) noexcept
    cdef void _seek(self) noexcept
    cdef void _recover(self) noexcept
    @cython.locals(axis=cython.double[3], swing=cython.double[3])
    cdef bint _measure_axis(self, Py_ssize_t i, const double* reading) noexcept
    cdef void _try_north(self) noexcept
