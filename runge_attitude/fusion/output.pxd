cimport cython
from libc cimport math

from runge_attitude.maths cimport algebra

cdef double MAX_STEP, UPRIGHT


@cython.final
cdef class Output:
    cdef double[4] frame, to_imu, rotation
    cdef double[3] owed
    cdef double[9] covariance
    cdef double shift
    cdef bint mounted

    cdef void express(self, const double* attitude, double* out) noexcept
    @cython.locals(q=cython.double[4], matrix=cython.double[9])
    cdef double yaw(self, const double* attitude) noexcept
    @cython.locals(back=cython.double[3], owed=cython.double[4])
    cdef void soften(self, const double* turn) noexcept
    cdef void settle(self) noexcept
    @cython.locals(turn=cython.double[3], matrix=cython.double[9])
    cdef void set(self, double heading, double* covariance) noexcept
