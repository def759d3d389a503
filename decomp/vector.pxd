cimport cython

@cython.final
cdef class Vector:
    cdef int* data
    cdef Py_ssize_t size
    cdef Py_ssize_t capacity
    cdef int reserve(self, Py_ssize_t capacity) except -1
    cdef int push(self, int value) except -1
    cdef int assign(self, Vector other) except -1

cdef Vector filled(Py_ssize_t size, int value)
cdef Vector copied(object array)
cdef void* address(object array) except? NULL
