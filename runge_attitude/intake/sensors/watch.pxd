cimport cython

from runge_attitude.intake.samples cimport Sample
from runge_attitude.intake.sensors.agreement cimport Agreement
from runge_attitude.maths cimport algebra

cdef double G, BLOCK_S, SPAN_S, LARGE_BIAS, LEVEL, BANKED, STEADY
cdef long CONVINCED


@cython.final
cdef class SensorWatch:
    cdef dict counts
    cdef bint magnetic
    cdef Agreement gravity, compass
    cdef double[3] bias, hard_iron, turn, force, field, up, last_rate, mag_turn
    cdef double[3] span_turn, span_up, span_rate
    cdef double[9] soft_iron
    cdef double time, accel_time, span_s, span_load, mag_s
    cdef long gyro_score, steady_spans, fields
    cdef int gyro_verdict, mag_verdict

    cdef void calibrate(self, settings)
    cdef void add(self, Sample sample) noexcept
    @cython.locals(between=cython.double[3])
    cdef void _close_block(self) noexcept
    cdef void _follow_field(self, const double* rate) noexcept
    @cython.locals(predicted=cython.double[3], spun=bint)
    cdef void _weigh_unit(self, double size, double load) noexcept
    @cython.locals(across=cython.double[3])
    cdef void _weigh_bias(self) noexcept
    cdef void _weigh_agreement(self) noexcept
