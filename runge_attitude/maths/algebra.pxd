cimport cython
from libc cimport math

cdef void copy(const double* source, double* out, Py_ssize_t count) noexcept
cdef double norm(const double* v) noexcept
cdef void add_cross(const double* a, const double* b, double scale, double* out) noexcept
cdef void multiply(const double* p, const double* q, double* out) noexcept
@cython.locals(inverse=cython.double[4])
cdef void between(const double* p, const double* q, double* out) noexcept
cdef void normalize(double* q) noexcept
cdef void exp(const double* v, double* out) noexcept
@cython.locals(step=cython.double[4])
cdef void turn_body(double* q, const double* v) noexcept
@cython.locals(step=cython.double[4])
cdef void turn_world(double* q, const double* v) noexcept
cdef void to_matrix(const double* q, double* out) noexcept
cdef void transform(const double* matrix, const double* v, double* out) noexcept
