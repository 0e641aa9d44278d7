cimport cython

from runge_attitude.fusion.compiled cimport Fusion
from runge_attitude.intake.samples cimport Sample


@cython.final
cdef class Rows:
    cdef readonly Py_ssize_t count, total
    cdef Py_ssize_t capacity
    cdef object result
    cdef long long[::1] stamps, sampled, runs
    cdef double[:, ::1] quaternions, covariances, bias, gyro

    cdef void reserve(self, Py_ssize_t count)
    @cython.locals(q=cython.double[4])
    cdef void add(self, Sample sample, Fusion fusion) noexcept
    cpdef take(self)
