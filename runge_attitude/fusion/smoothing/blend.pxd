cimport cython

from runge_attitude.maths cimport algebra


@cython.final
cdef class Blend:
    cdef const long long[:, ::1] places
    cdef const double[:, ::1] starts, ends, covariances
    cdef Py_ssize_t span
    cdef double[4] last

    @cython.locals(q=cython.double[4], k=Py_ssize_t, count=Py_ssize_t, share=double, end=double, start=double)
    cpdef void apply(
        self, Py_ssize_t first_row, const long long[::1] runs, double[:, ::1] quaternions,
        double[:, ::1] bias, double[:, ::1] covariances)
    @cython.locals(turn=cython.double[4])
    cdef void _turn(self, double share, double* q) noexcept
