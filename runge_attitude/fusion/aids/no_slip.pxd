cimport cython

from runge_attitude.fusion cimport states
from runge_attitude.fusion.aids.gate cimport Gate
from runge_attitude.fusion.filter cimport Filter
from runge_attitude.maths cimport algebra

cdef double LIMIT, TRAVEL_PRIOR, TRAVEL_WALK, WIND_WALK, SLIP_ANGLE, SKID, PRODUCT_S


@cython.final
cdef class NoSlip:
    cdef Filter core
    cdef readonly Gate gate
    cdef double[3][3] axes
    cdef double[2] noise
    cdef double wind
    cdef readonly bint on

    cdef void adopt(self, platform)
    @cython.locals(axis=cython.double[3])
    cdef void measure(self, bint resting) noexcept
