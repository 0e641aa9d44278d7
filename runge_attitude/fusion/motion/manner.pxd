cimport cython

from runge_attitude.fusion.filter cimport Filter

cdef double G, LEVEL_S, MEMORY_S, TIPPING, FOLLOWING


@cython.final
cdef class Manner:
    cdef double[3] up, force
    cdef readonly double age, tipping, following, carried

    cdef void follow(self, Filter core) noexcept
