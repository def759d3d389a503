from core.engine.atoms cimport i32, i64
from core.engine.memory cimport Arena
from core.engine.store cimport Store
from core.search.counting.archive cimport Archive


cdef class Counts:
    cdef object zero
    cdef readonly Archive archive

    cdef object plus(self, object left, object right)
    cdef object times(self, object left, object right)
    cdef double part(self, object amount, object whole) except -1
    cdef object of_range(self, i32 variable, i64 count)
    cdef object of_cluster(self, i32 cluster, Store store)
    cdef i64 pack(self, i32 cluster, object amount) except -1
    cdef object unpack(self, i32 cluster, i64 packed)


cdef class Naturals(Counts):
    pass


cdef class Weights(Counts):
    cdef dict weights
    cdef list owned  # by cluster: its variables that have weights
    cdef Store store


cdef class LogWeights(Counts):
    cdef Arena arena
    cdef i32* first_factor  # by cluster
    cdef i64* first_energy  # by factor
    cdef i64* first_axis
    cdef i64* variables  # by axis
    cdef i64* strides
    cdef double* energies
