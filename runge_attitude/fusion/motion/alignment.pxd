cimport cython
from libc cimport math

from runge_attitude.fusion cimport states
from runge_attitude.fusion.motion cimport gravity
from runge_attitude.fusion.filter cimport Filter
from runge_attitude.fusion.motion.gravity cimport GravityWatch
from runge_attitude.maths cimport algebra

cdef double TILT_PRIOR, BANKED, NO_TILT, ALIGN_DOUBT, SUSPECT_DOUBT, JAR, TRUSTED_S, NOSE_UP


@cython.final
cdef class Alignment:
    cdef Filter core
    cdef dict counts
    cdef GravityWatch gravity
    cdef double[3] turn, accel
    cdef double[states.COUNT] noted, trusted, noted_variance, trusted_variance
    cdef double unseen, reach, noted_s, elapsed
    cdef bint levelled, aligning, usable, afresh

    cdef void start(self, bint levelled, bint given) noexcept
    cdef void judge(self, double carried, double steady_s) noexcept
    cdef void align(self) noexcept
    cdef void doubt_sensors(self) noexcept
    cdef void trust(self) noexcept
    cdef void doubt_tilt(self) noexcept
    cdef void _note(self) noexcept
    cdef bint _is_askew(self) noexcept


@cython.locals(turn=cython.double[3], matrix=cython.double[9], left=cython.double[3])
cdef void level(const double* force, double yaw, double* out) noexcept
cdef void upright(const double* force, double* out) noexcept
