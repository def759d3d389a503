"""Reasoning that is too slow for the propagation queue, and that the learning search consults between decisions."""

import cython
from cython.cimports.core.engine.atoms import p_atom

if not cython.compiled:
    from cython.cimports.core.search.learning.advisor import NOTHING, Advice


class Advisor:
    """May prune at a fixpoint, and may replace the next decision. This base does neither."""

    def advise(self) -> Advice:
        """Called at each fixpoint, the root's too. Whatever it imposes needs an enrolled propagator as its cause.

        At the root it may also add variables and propagators. Long work ends at `engine.pause_at` with BUSY.
        """
        return NOTHING

    def suggest(self, decision: p_atom) -> cython.bint:
        """Perhaps replace the decision that the search is about to take with another undecided atom."""
        return False
