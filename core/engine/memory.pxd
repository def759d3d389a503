from libc.stdio cimport fputs, stderr
from libc.stdlib cimport realloc
from posix.unistd cimport _exit

from core.engine.atoms cimport Atom, i32, i64, p_atom, p_i32, p_i64

ctypedef void* p_void

cdef struct Ints:
    i32* items
    i32 count
    i32 room

cdef struct Atoms:
    Atom* items
    i32 count
    i32 room


cdef inline void* granted(void* block) noexcept:
    # The kernel cannot unwind in mid-propagation, so it ends the process; the coordinator replaces the worker.
    if block == NULL:
        fputs("btd-portfolio: out of memory\n", stderr)
        _exit(12)
    return block


cdef inline void* enlarged(void* items, i32* room, size_t item_size) noexcept:
    if room[0] > 1400000000:
        granted(NULL)
    room[0] += room[0] // 2 + 2
    return granted(realloc(items, room[0] * item_size))


cdef inline void push_int(Ints* stack, i32 item) noexcept:
    if stack.count == stack.room:
        stack.items = <i32*>enlarged(stack.items, &stack.room, sizeof(i32))
    stack.items[stack.count] = item
    stack.count += 1


cdef inline void push_atom(Atoms* stack, Atom item) noexcept:
    if stack.count == stack.room:
        stack.items = <Atom*>enlarged(stack.items, &stack.room, sizeof(Atom))
    stack.items[stack.count] = item
    stack.count += 1


cdef class Arena:
    cdef void** blocks
    cdef list borrowed

    cdef void* zeros(self, size_t count, size_t item_size) noexcept
    cdef p_i32 ints(self, object items) except NULL
    cdef p_i64 longs(self, object items) except NULL
    cdef p_atom atoms(self, object pairs) except NULL
    cdef void* borrow(self, object array) except? NULL
