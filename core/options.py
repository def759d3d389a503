"""Every option of a worker. Names are unique across the groups, so a configuration file lists them flat."""

from dataclasses import dataclass, field, fields
from typing import Literal

ValueOrder = Literal["smallest", "largest", "cheapest", "incumbent"]


@dataclass(frozen=True)
class PresolveOptions:
    """Workers with equal presolve options solve the same presolved problem."""

    unfold_objective: bool = True
    fold_costs: bool = True
    root_propagation: bool = True
    merge_variables: bool = True
    dominance: bool = True
    probing: bool = True  # retired: it is read and reported, and nothing looks at it
    cliques: bool = True
    tighten_coefficients: bool = True
    split_sums: bool = False
    symmetry: bool = False
    elimination: bool = False
    cost_shifting: bool = False
    residues: bool = False
    lex_leaders: bool = False
    resolution: bool = False


NO_PRESOLVE = PresolveOptions(**{option.name: False for option in fields(PresolveOptions)})


@dataclass(frozen=True)
class TreeOptions:
    """How the tree is built and rooted."""

    decomposition: Literal["h1", "h5", "min-fill", "best", "parts", "flat"] = "min-fill"
    root: Literal["largest", "constrained", "busiest", "centre", "random"] = "largest"
    max_separator: int = field(default=25, metadata={"least": 0})  # H5's S
    merge_separator: int = field(default=0, metadata={"least": 0})  # merge across larger separators; 0 never does
    tree_effort: int = field(default=1, metadata={"least": 0})  # scales the work of min-fill's random restarts


@dataclass(frozen=True)
class SearchOptions:
    """How the tree is searched."""

    variable_order: Literal["dom/wdeg", "dom", "declared", "activity", "alternating"] = "dom/wdeg"
    value_order: ValueOrder = "cheapest"
    child_order: Literal["smallest-separator", "smallest-subtree", "declared"] = "smallest-subtree"
    goods: bool = True
    nogoods: bool = True
    budgets: bool = True
    projected_keys: bool = True
    bounds: Literal["terms", "mini-bucket", "soft-arc", "clique-cover", "assignment", "suited"] = "terms"
    moment_matching: bool = True
    dolls: bool = False
    anytime: bool = True
    inputs_first: bool = True
    annotations: Literal["never", "at-times", "always"] = "never"  # when learning follows the model's own order
    last_conflict: bool = False
    leaps: bool = True
    learning: bool = False
    restart_conflicts: int = field(default=64, metadata={"least": 1})  # the unit of the slow restarts
    activity_memory: int = field(default=20, metadata={"least": 2})  # activity fades by one part in this many
    relaxation: bool = False
    cuts: bool = True
    objective_search: Literal["descent", "cores", "probing", "neighbourhoods", "exact-neighbourhoods"] = "descent"
    local_search: bool = False
    check_explanations: bool = False
    share: float = field(default=1.0, metadata={"least": 0})  # a factor on its time under the adaptive schedule


@dataclass(frozen=True)
class Strategy:
    """One way to solve: a presolved problem, a tree of it, and a search."""

    name: str = "worker"
    presolve: PresolveOptions = PresolveOptions()
    tree: TreeOptions = TreeOptions()
    search: SearchOptions = SearchOptions()
