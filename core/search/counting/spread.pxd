cimport cython

from core.engine.atoms cimport i32
from core.engine.store cimport Store
from core.search.btd.records cimport Records
from core.search.counting.amounts cimport Counts


@cython.final
cdef class Context:
    cdef double probability
    cdef object amount
    cdef list values


@cython.final
cdef class Spread:
    cdef readonly dict marginals
    cdef list separators
    cdef list proper
    cdef list children
    cdef list contexts
    cdef list child_amounts
    cdef Context context
    cdef Store store
    cdef Records records
    cdef Counts amounts

    cdef int add(self, i32 cluster, object product) except -1
    cdef list values_of(self, object variables)
