cimport cython

from runge_attitude.maths cimport algebra
from runge_attitude.fusion.compiled cimport Fusion
from runge_attitude.pipeline.live cimport Live
from runge_attitude.pipeline.rows cimport Rows
from runge_attitude.intake.samples cimport Ring, Sample
from runge_attitude.intake.screening cimport Screen
from runge_attitude.strapdown.integrator cimport Integrator
from runge_attitude.pipeline.bridge cimport Bridge
from runge_attitude.intake.admission cimport Admission
from runge_attitude.intake.side_stream cimport SideStream
from runge_attitude.intake.timing.timeline cimport Timeline
from runge_attitude.intake.sensors.frozen cimport FrozenWatch
from runge_attitude.intake.sensors.watch cimport SensorWatch


@cython.final
cdef class Pipeline:
    cdef Ring ring
    cdef readonly Screen screen
    cdef readonly Timeline timeline
    cdef Admission admission
    cdef readonly Integrator integrator
    cdef Bridge bridge
    cdef readonly Fusion fusion
    cdef FrozenWatch frozen
    cdef SensorWatch sensors
    cdef Live live
    cdef SideStream accels, mags
    cdef readonly Rows rows
    cdef public list tapped

    @cython.locals(k=Py_ssize_t)
    cpdef void push_many(
        self, const long long[::1] stamps, const long long[::1] receive,
        const double[:, ::1] gyro, const double[:, ::1] accel, const double[:, ::1] mag)
    cpdef bint push_one(self, long long stamp, long long receive, gyro, accel) except -1
    @cython.locals(k=Py_ssize_t, value=cython.double[3], stream=SideStream)
    cpdef void push_side(
        self, bint magnetic, const long long[::1] stamps, const long long[::1] receive,
        const double[:, ::1] values)
    @cython.locals(both=cython.double[13])
    cpdef push_sound(self, long long stamp, long long receive, gyro, accel)
    @cython.locals(both=cython.double[13])
    cpdef live_row(self)
    cdef bint _admit(self, Sample sample) except -1
    cdef void _start_live(self, Sample sample)
    cdef void _advance(self, bint final)
    cdef void _tap(self)
    @cython.locals(strapdown=cython.double[4], ages=cython.double[2])
    cdef void _settle(self)
    cdef void _attach(self, Sample sample, double* ages) noexcept
