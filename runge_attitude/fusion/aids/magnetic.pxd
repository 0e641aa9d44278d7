cimport cython
from libc cimport math

from runge_attitude.maths cimport algebra
from runge_attitude.intake.samples cimport Sample

cdef double PI, ABSENT_S, UNKNOWN, NOISE, WALK, TURN_NOISE, BIAS_S, DEVIATION, DISTURBED, RECOVERY_S
cdef double FIELD_S, REFERENCE_S, ADOPT_S, GATE, FLOOR
cdef double TURN_WALK, MAX_LAG_S, LAG_PRIOR, LAG_MEMORY, HELD_S, STALE, FROZEN_S, FROZEN


@cython.final
cdef class MagneticHeading:
    cdef dict counts
    cdef double declination, variance, silence, deviation, age, steady, turned
    cdef readonly double offset
    cdef double lag, lag_evidence, held_s, strayed
    cdef double[3] hard_iron, field, swing, last_swing, last_field, held, held_at
    cdef double[9] soft_iron
    cdef double[2] parts, reference, rival
    cdef readonly double[5] last
    cdef long readings
    cdef bint known

    @cython.locals(field=cython.double[3], swing=cython.double[3])
    cdef void add(self, Sample sample, const double* matrix, double age) noexcept
    cdef void update(self, double dt, double rate, double gained, double drift_variance) noexcept
    cdef double total_variance(self) noexcept
    @cython.locals(moved=cython.double[3], repeated=bint)
    cdef bint _is_stale(self, Sample sample, const double* field, const double* matrix) noexcept
    cdef void _learn_lag(self) noexcept
    cdef double _trust(self, double level, double vertical, double rate, double dt) noexcept
    cdef void _try_rival(self, double rate, double dt) noexcept


cdef double _distance(const double* parts, const double* reference) noexcept
cdef void _blend(double* mean, const double* parts, double share) noexcept
