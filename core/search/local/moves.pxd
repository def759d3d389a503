cimport cython

from core.engine.atoms cimport i32, i64, u64
from core.engine.memory cimport Arena
from core.search.local.evaluator cimport Evaluator, Node
from core.search.local.tracing cimport Tracer, Wish

# Each begins with a wish: an input x and a value v. From SWAP on, they work within one of x's groups.
cpdef enum Move:
    CHANGE = 0  # x takes v
    CHAIN = 1  # x takes v, and other inputs mend what that breaks
    SWAP = 2  # x trades values with a member that has v
    SHIFT = 3  # x's value goes to another place, and those between close up
    REVERSE = 4  # the values from x to another place turn round
    RENUMBER = 5  # x takes v, and the members with the values between close up
    MIRROR = 6  # the members with the values from x's to v turn round
    TRANSFER = 7  # x's value goes to another row, whose last value goes to the end of x's row
    CROSS = 8  # two rows trade their tails
    RELOCATE = 9  # in a tour, a stretch that begins at v goes after x; or x joins or leaves
    UNTWIST = 10  # in a tour, the stretch from x's successor to v turns round

cdef struct Group:
    Node** members
    i32 count
    i32 row_length
    bint is_tour
    i64 first_node

cdef struct Slot:  # where a node stands in a group
    Group* group
    i32 place

ctypedef Group* p_group
ctypedef Slot* p_slot
ctypedef Wish* p_wish


@cython.final
cdef class Mover:
    cdef Arena arena
    cdef Evaluator evaluator
    cdef Tracer tracer
    cdef u64 random
    cdef Slot* slots  # of node k from first_slot[k] up to first_slot[k + 1]
    cdef i32* first_slot
    cdef Wish* plan
    cdef i32 planned
    cdef bint is_allowed  # whether each input can take its value of the plan
    cdef readonly list kinds  # the moves that the model has a use for

    cdef bint make(self, i32 move, Wish wish) noexcept
    cdef void chain(self) noexcept
    cdef void put(self, Node* node, i64 value) noexcept
    cdef i32 holder(self, Group* group, i64 value) noexcept
    cdef i32 nearby(self, Group* group, i32 place) noexcept
    cdef void shift(self, Group* group, i32 source, i32 target) noexcept
    cdef void reverse(self, Group* group, i32 one, i32 other) noexcept
    cdef void renumber(self, Group* group, i64 old, i64 new, bint mirror) noexcept
    cdef void transfer(self, Group* group, i32 source, i32 target) noexcept
    cdef void cross(self, Group* group, i32 one, i32 other) noexcept
    cdef void relocate(self, Group* group, i32 node, i32 target) noexcept
    cdef void untwist(self, Group* group, i32 node, i32 target) noexcept
