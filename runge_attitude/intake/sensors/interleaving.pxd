cimport cython

from runge_attitude.maths cimport algebra

cdef double LEAP, RETURN, OFTEN, REGULAR
cdef long SPAN


@cython.final
cdef class Interleaving:
    cdef dict counts
    cdef double[3] last, other
    cdef long samples, leaps, returns

    cdef void add(self, const double* accel) noexcept


cdef double _squared_distance(const double* a, const double* b) noexcept
