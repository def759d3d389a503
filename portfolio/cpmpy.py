"""Importing this makes the solver known to CPMpy, as "btd"."""

from portfolio.bridges.cpmpy.solver import CPM_btd, register

__all__ = ["CPM_btd"]

register()
