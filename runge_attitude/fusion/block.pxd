cimport cython

from runge_attitude.intake.samples cimport Sample

cdef double SHOCK


@cython.final
cdef class Block:
    cdef double time, accel_time, doubt, jolt, last_up
    cdef long shocks
    cdef double[9] rotation
    cdef double[27] scaling
    cdef double[3] turn, accel, force, swing, last_accel
    cdef bint has_last

    cdef void clear(self) noexcept
    cdef void add_turn(self, const double* matrix, const double* turn, double dt) noexcept
    cdef void add_accel(
        self, Sample sample, const double* force, const double* swing, double dt) noexcept
