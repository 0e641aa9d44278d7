cimport cython
from libc cimport math

from runge_attitude.fusion cimport states
from runge_attitude.fusion.aids.gate cimport Gate
from runge_attitude.fusion.filter cimport Filter
from runge_attitude.fusion.motion.steadiness cimport Steadiness
from runge_attitude.fusion.vertical_bias cimport VerticalBias
from runge_attitude.maths cimport algebra

cdef double LIMIT, QUIET, PATIENCE, MOST_PATIENCE_S, LOUDER, STANDING, WARMING, FASTEST_WARMING
cdef double WARMED, MOST_SHIFT, KNOCK, KNOCK_S, ENDLESS_S, LOUD_S, TIPPED_S, DRIFT_SHARE
cdef double DEAD_BAND, SHAKEN_S


@cython.final
cdef class Rest:
    cdef Filter core
    cdef VerticalBias vertical
    cdef readonly Steadiness steadiness
    cdef readonly Gate gate
    cdef double[3] miss, noise, drift
    cdef readonly bint rested, resting, knocked, silent
    cdef double unseen_s, unseen_before_s, vibration, heading_doubt, rival, knock_s

    cdef void follow(self, bint standing, bint moving) noexcept
    cdef double still_s(self) noexcept
    cdef bint _measure_bias(self, bint standing) noexcept
    cdef bint _has_moved(self) noexcept
    cdef double _shift(self) noexcept
    cdef bint _is_louder(self) noexcept
    cdef void _allow_step(self) noexcept
    cdef void _allow_warming(self) noexcept
    cdef void _depend(self, Py_ssize_t axis) noexcept
    cdef void _measure_velocity(self) noexcept
