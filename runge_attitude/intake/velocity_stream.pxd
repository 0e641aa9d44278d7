cimport cython

from runge_attitude.intake.samples cimport Sample
from runge_attitude.intake.sensors.frozen cimport Repeats
from runge_attitude.maths cimport algebra
from runge_attitude.intake.side_stream cimport SideStream

cdef Py_ssize_t AXES
cdef double MAX_SPEED, MAX_RATE, LEAST_VARIANCE, MOST_VARIANCE, MAX_AGE_S, ABSENT_S, FINE
cdef double JERK, GRIP, ROUGH_STEP, LEAST_ROUGHNESS, ERRATIC


@cython.final
cdef class VelocityStream:
    cdef dict faults
    cdef str bad_fault, absent_fault
    cdef SideStream queue
    cdef Repeats repeats
    cdef double[6] values, variances, counts
    cdef double age, span, silence, roughness
    cdef double[2] last, slope
    cdef long long takes
    cdef bint repeated, parks
    cdef readonly bint heard

    @cython.locals(k=Py_ssize_t, reading=cython.double[12])
    cpdef void push(
        self, const long long[::1] stamps, const long long[::1] receive,
        const double[:, ::1] values, const double[:, ::1] variances)
    @cython.locals(i=Py_ssize_t, reading=cython.double[12])
    cpdef void push_one(self, long long stamp, long long receive, values, variances)
    cdef void append(
        self, long long stamp, long long receive, double* reading, Py_ssize_t axes) noexcept
    @cython.locals(reading=cython.double[12], age=double, count=long)
    cdef bint take(self, Sample sample, double dt) noexcept
    cdef bint has_due(self, Sample sample) noexcept
    cdef bint is_judged(self) noexcept
    cdef bint is_erratic(self) noexcept
    @cython.locals(first=cython.double[3])
    cdef bint _has_hung(self, const double* reading) noexcept
    cdef void _follow_roughness(self) noexcept
    cpdef bint is_absent(self)
