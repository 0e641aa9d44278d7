cimport cython

from runge_attitude.maths cimport algebra
from runge_attitude.fusion.compiled cimport Fusion
from runge_attitude.intake.samples cimport Ring, Sample
from runge_attitude.pipeline.bridge cimport Bridge
from runge_attitude.intake.timing.timeline cimport Timeline


@cython.final
cdef class Live:
    cdef Ring ring
    cdef Timeline timeline
    cdef Bridge bridge
    cdef Fusion fusion
    cdef double[4] attitude
    cdef double[3] value
    cdef double doubt
    cdef long long base, reached

    cdef void catch_up(self) noexcept
    @cython.locals(
        period=double, to_rate=double, rate=cython.double[3], covariance=cython.double[9],
        i=Py_ssize_t)
    cdef void read(self, double* out) noexcept
    @cython.locals(before=cython.double[3], turn=cython.double[3], rotation=cython.double[3])
    cdef void _step(self, long long index) noexcept
    @cython.locals(
        weights=cython.double[4], mean=cython.double[3], value=cython.double[3],
        back=Py_ssize_t)
    cdef void _integrate_rates(self, long long index, double dt, double* out) noexcept
    @cython.locals(earlier=cython.longlong)
    cdef void _read(self, long long index, double* out) noexcept
    @cython.locals(decided=cython.bint, clean=cython.bint, trusted=cython.bint)
    cdef double _duration(self, Sample sample, long long index) noexcept
