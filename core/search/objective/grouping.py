"""Which clusters of a tree are searched together. A part is a cluster and all that is merged into it.

At first everything is merged, and the search is flat. A part that stalls is split at its light separators, and a
separator whose keys do not come back is merged again, for good.
"""

from collections.abc import Sequence
from math import log2

from core.flat.inputs import small_inputs
from core.flat.problem import Problem
from core.search.btd.homes import Homes, tree_with_cost_variables
from decomp.tree import Tree

KEY_WORK = 100  # a part has stalled long enough for a separator once it has had this much for each of its keys
BITS_PER_KEY_BIT = 3  # a part must be so much larger than its separator,
LEAST_BITS = 20  # and have at least this size
LONGEST_SEPARATOR = 100  # in variables; a longer one is not worth a closer look


class Grouping:
    """Sizes are in bits: log2 of a product of domain sizes. A part goes by its top cluster."""

    def __init__(self, problem: Problem, tree: Tree) -> None:
        self.homes, self.tree = Homes(tree_with_cost_variables(problem, tree)), tree
        bits = [log2(domain.size) for domain in problem.domains] + [0] * len(problem.tables)
        self.own_bits = [sum(bits[x] for x in proper) for proper in self.homes.proper]
        inputs = small_inputs(problem)
        self.links = [_links_of(own, inputs) if len(own) <= LONGEST_SEPARATOR else own for own in tree.separators]
        self.key_bits = [sum(map(bits.__getitem__, links)) for links in self.links]
        self.tops = {self.tree.root}
        self.merged_again: set[int] = set()

    def members(self, top: int) -> list[int]:
        """The clusters of a part, each after its parent."""
        members = [top]
        for cluster in members:
            members += [child for child in self.tree.children[cluster] if child not in self.tops]
        return members

    def children(self, top: int) -> list[int]:
        return [child for cluster in self.members(top) for child in self.tree.children[cluster] if child in self.tops]

    def split(self, top: int, work: int) -> None:
        """Split a part that has had so much work, wherever a separator is light enough by now."""
        members = self.members(top)
        sizes = {cluster: self.own_bits[cluster] for cluster in members}
        for cluster in members[:0:-1]:
            bits = self.key_bits[cluster]
            is_light = bits <= log2(1 + work / KEY_WORK) and sizes[cluster] >= max(BITS_PER_KEY_BIT * bits, LEAST_BITS)
            if is_light and cluster not in self.merged_again:
                self.tops.add(cluster)
            else:
                sizes[self.tree.parents[cluster]] += sizes[cluster]

    def merge(self, top: int) -> None:
        self.tops.remove(top)
        self.merged_again.add(top)

    @property
    def gain(self) -> float:
        """How many times smaller than the problem its largest part is."""
        largest = max(sum(self.own_bits[cluster] for cluster in self.members(top)) for top in self.tops)
        return sum(self.own_bits) / largest if largest else 1


def _links_of(separator: Sequence[int], inputs: dict[int, set[int]]) -> Sequence[int]:
    """The variables of a separator that do not follow from its others."""
    members = set(separator)
    return [x for x in separator if not (x in inputs and inputs[x] <= members)]
