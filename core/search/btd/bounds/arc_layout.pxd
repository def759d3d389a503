from core.engine.atoms cimport i32, i64
from core.engine.memory cimport Arena
from core.engine.store cimport ListedValues, Store

# A table's entries are shifted left to hold a value's place in their low bits, so one minimum finds both.
cdef enum:
    PLACE_BITS = 9
    PLACE = 511

# A binary table as seen from one of its variables. Arcs 2k and 2k + 1 are the two sides of table k.
cdef struct Arc:
    i64* costs  # one row for each of the variable's values
    i64* moved
    i64* support  # for each value, the entry and place of one of the other variable with which it costs nothing
    i64* full_support  # the same, counting the other's unary cost
    i32 node
    i32 other
    i64 active  # of the even arc: 0 until the table counts, and once it has been emptied
    double weight

# A variable. Nodes are numbered from the root down, and cost flows to the lower numbers.
cdef struct Node:
    ListedValues* listed
    i64* given  # the problem's unary costs
    i64* unary
    i32* live  # the places of the values left come first
    i32* position
    i64 size
    i64 dearest  # no live value has a greater unary cost
    double smoothness  # positive if neighbouring values cost alike
    i32* arcs
    i32 arc_count
    i32 rank  # its cluster's place in the preorder
    i32 cheapest  # a value with no cost, and a full support in every table
    i32 queued

ctypedef Arc* p_arc
ctypedef Node* p_node


cdef class ArcLayout:
    cdef Arena arena
    cdef Store store
    cdef Node* nodes
    cdef Arc* arcs
