cimport cython

from runge_attitude.fusion.filter cimport Filter
from runge_attitude.maths cimport algebra

cdef double MEAN_S, UPRIGHT, CARRIED, TOO_FAST, FIRST_WAIT_S, LONGEST_WAIT_S


@cython.final
cdef class Mismatch:
    cdef double[3] up, force
    cdef double top_speed, age, plausible_s, wait_s
    cdef readonly bint upright, travels, found, lasting

    cdef bint follow(self, Filter core, double carried, double speed, bint strained, bint resting) noexcept
