cimport cython
from libc cimport math

from runge_attitude.fusion cimport states
from runge_attitude.fusion.filter cimport Filter
from runge_attitude.fusion.kalman cimport Kalman
from runge_attitude.maths cimport algebra

cdef double G, CARRIED_POWER, TRAVEL_POWER, SWERVE_S, ALIKE


@cython.final
cdef class VerticalBias:
    cdef Filter core
    cdef Kalman kalman
    cdef double whole, variance, exposure, swerving
    cdef double[3] axis, lean

    cdef void hold(self, const double* matrix) noexcept
    cdef void follow(self, const double* matrix, double carried, double dt) noexcept
    @cython.locals(up=cython.double[3])
    cdef void swerve(self) noexcept
    cdef void release(self, double kept) noexcept
    cdef double heading_variance(self) noexcept
    cdef double tilt_variance(self) noexcept
    cdef void _add(self, double variance) noexcept
