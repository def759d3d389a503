"""Which strategies run on an instance, and what share of the cores each gets."""
