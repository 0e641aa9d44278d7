cimport cython

from runge_attitude.maths cimport algebra

cdef Py_ssize_t KEPT


@cython.final
cdef class Moment:
    cdef double[9] rotation
    cdef double[3] rate, velocity, accel
    cdef double age


@cython.final
cdef class History:
    cdef list moments
    cdef Py_ssize_t newest, count
    cdef double[3] gained

    cdef void add(self, Moment mean, const double* velocity, double dt) noexcept
    cdef bint recall(self, double age, const double* velocity, Moment out) noexcept
    cdef Moment _at(self, Py_ssize_t back)


cdef double _blend(double first, double second, double share) noexcept
