cimport cython

from runge_attitude.intake.samples cimport Sample

cdef double SHOCK


@cython.final
cdef class Block:
    cdef double time, accel_time, doubt, jolt, last_up, rate_bends, accel_bends, jump
    cdef long long shocks, samples, readings
    cdef double resolution
    cdef bint frozen
    cdef double[9] rotation
    cdef double[27] scaling
    cdef double[3] turn, accel, force, moment, swing, last_accel, last_rate, accel_step, rate_step

    cdef void clear(self) noexcept
    cdef void add_turn(self, const double* matrix, const double* turn, double dt) noexcept
    cdef void add_accel(
        self, Sample sample, const double* force, const double* swing, double dt) noexcept
    cdef double rate_vibration(self) noexcept
    cdef double accel_vibration(self) noexcept
