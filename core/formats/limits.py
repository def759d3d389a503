"""How large an instance may be. Values are limited by `core.model.domain.MAGNITUDE_LIMIT`."""

UNPACKED_BYTES = 2**30
VARIABLES = 5_000_000  # an array's cells count, with or without a domain
LIST_ENTRIES = 100_000_000  # over the whole file, once compact lists, groups and slides are written out
EXPRESSION_DEPTH = 200
BLOCK_DEPTH = 100
