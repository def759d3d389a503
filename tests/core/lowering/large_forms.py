"""Give small models the forms that lowering keeps for large ones."""

from contextlib import ExitStack, contextmanager
from unittest import mock

from core.lowering import (
    comparison,
    counting,
    enforcement,
    packing,
    permutations,
    scheduling,
    tables,
    tabulation,
)


@contextmanager
def large_forms(enabled=True):
    shape = tabulation._shape
    patches = [
        (tabulation, "_shape", lambda builder, expression, limit: shape(builder, expression, min(limit, 2))),
        (comparison, "CODED_TUPLES", 0),
        (counting, "LISTED_VALUES", 0),
        (enforcement, "FEW_VALUES", 0),
        (enforcement, "SHORT_PREFIX", 1),
        (packing, "BINS_PER_ITEM", 1),
        (permutations, "CLAUSE_PAIRS", 0),
        (scheduling, "ORDERED_TASKS", 2),
        (tables, "NARROWED_SIZE", 0),
        (tables, "LISTED_SIZE", 0),
    ]
    with ExitStack() as stack:
        for patch in patches if enabled else ():
            stack.enter_context(mock.patch.object(*patch))
        yield
