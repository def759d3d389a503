from core.engine.atoms cimport i32, i64, next_random, u64


cdef inline i32 below(u64* state, i32 count) noexcept:
    return <i32>(((next_random(state) >> 32) * <u64>count) >> 32)


cdef inline i64 between(u64* state, i64 low, i64 high) noexcept:
    return low + <i64>(next_random(state) % <u64>(high - low + 1))


cdef inline double fraction(u64* state) noexcept:
    """Above 0, and at most 1."""
    return ((next_random(state) >> 11) + 1) / 9007199254740992.0


cdef inline i64 stride(u64* state, i64 reach) noexcept:
    """From 1 to `reach`, with each order of magnitude as likely as any other."""
    cdef i32 bits = 1
    while reach >> bits:
        bits += 1
    return between(state, 1, min(reach, (<i64>2) << below(state, bits)))
