cimport cython

from runge_attitude.fusion.compiled cimport Fusion
from runge_attitude.intake.samples cimport Sample
from runge_attitude.maths cimport algebra


@cython.final
cdef class Rows:
    cdef readonly Py_ssize_t count, total, held, leaps
    cdef Py_ssize_t capacity, seen
    cdef double[4] frame
    cdef object result
    cdef long long[::1] stamps, sampled, runs
    cdef double[:, ::1] quaternions, covariances, bias, gyro

    cdef void reserve(self, Py_ssize_t count)
    @cython.locals(q=cython.double[4], covariance=cython.double[9])
    cdef void add(self, Sample sample, Fusion fusion) noexcept
    cpdef take(self)
    cpdef drop(self)
    @cython.locals(q=cython.double[4], turn=cython.double[4], row=Py_ssize_t)
    cdef void _follow_leap(self, Fusion fusion) noexcept
