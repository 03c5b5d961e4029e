"""Ordered access to memory that the kernel or another process also uses."""

cdef extern from * nogil:
    """
    #define load_acquire(at) __atomic_load_n(at, __ATOMIC_ACQUIRE)
    #define store_release(at, value) __atomic_store_n(at, value, __ATOMIC_RELEASE)
    #define memory_fence() __atomic_thread_fence(__ATOMIC_ACQ_REL)
    """
    # Macros, so they take a pointer to an integer of any width.
    long long load_acquire(const void *at)
    void store_release(void *at, long long value)
    void memory_fence()
