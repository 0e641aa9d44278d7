cimport cython

from runge_attitude.maths cimport algebra

cdef double G, LONGEST
cdef Py_ssize_t ROUNDS


@cython.final
cdef class Lever:
    cdef double[3] rate, shared
    cdef double[9] forces, changes, grams

    @cython.locals(
        spurt=cython.double[3], axis=cython.double[3], swept=cython.double[3],
        force=cython.double[3], i=Py_ssize_t, k=Py_ssize_t, m=Py_ssize_t)
    cdef void add(
        self, const double* miss, const double* rate, double dt, double share, double kept) noexcept
    @cython.locals(lever=cython.double[3], pull=cython.double[3], step=Py_ssize_t, k=Py_ssize_t)
    cdef double explained(self) noexcept
