cimport cython
from libc cimport math

from runge_attitude.maths cimport algebra
from runge_attitude.intake.samples cimport Sample
from runge_attitude.intake.sensors.accel_unit cimport AccelUnit
from runge_attitude.intake.sensors.clipping cimport Clipping
from runge_attitude.intake.sensors.interleaving cimport Interleaving

cdef double MAX_RATE, MAX_ACCEL, SPIKE_RATIO, SPIKE_RATE, USUAL_PERIOD_S


@cython.final
cdef class Screen:
    cdef dict counts
    cdef double gyro_scale, range, peak, largest
    cdef readonly AccelUnit unit
    cdef Interleaving interleaving
    cdef Clipping clipping
    cdef double[3] previous, offset
    cdef double[9] matrix
    cdef bint increments, calibrated
    cdef long long flat

    cdef void calibrate(self, settings)
    cdef void check(self, Sample sample, double period_s) noexcept
    cdef bint check_accel(self, double* accel, double period_s) noexcept
    @cython.locals(moves=bint)
    cdef bint _saturated(self, const double* gyro, double to_rate) noexcept
