cimport cython
from libc cimport math

from runge_attitude.maths cimport algebra
from runge_attitude.fusion.block cimport Block

cdef double G, MEAN_S, FALL_S, GRAVITY_S, IMPACT
cdef double MIN_SAG, LOST_S, TRAVEL_SAG, CALIBRATION, LOST_SPEED, TRAVEL_S, MANOEUVRE

cdef bint shows_gravity(const double* accel) noexcept


@cython.final
cdef class GravityWatch:
    cdef dict counts
    cdef double[3] mean, astray
    cdef double age, weightless, travel, steady_s, gravity, gravity_s, astray_s, effort

    cdef void restart(self) noexcept
    @cython.locals(q=cython.double[4], tilt=cython.double[3], matrix=cython.double[9])
    cdef void turn(self, const double* rotation) noexcept
    cdef bint add(self, Block block, double travel, double steady_s) noexcept
    cdef bint is_lost(self) noexcept
    cdef void _follow_stray(self, double size, Block block) noexcept
