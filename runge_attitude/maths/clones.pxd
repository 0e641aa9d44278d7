# A function that returns `cloned` is a void function, compiled once for each level of vector
# instructions. The loader picks the best that the processor has, so a build runs on any machine.
cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
    #define RUNGE_CLONED \
        __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"))) void
    #elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
    #define RUNGE_CLONED __attribute__((target_clones("fma", "default"))) void
    #else
    #define RUNGE_CLONED void
    #endif
    """
    ctypedef void cloned "RUNGE_CLONED"
