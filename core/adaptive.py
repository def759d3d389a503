"""The numbers of the adaptive schedule. configs/default.toml says what each is.

These values hold for a file that leaves one out, so they do not follow when the default is tuned.
"""

from typing import Annotated, NamedTuple

SECOND = 100_000_000  # of work, roughly

# How likely a search is to end the run, in steps. Features give a search its first rank, and progress moves it.
UNLIKELY, PLAUSIBLE, LIKELY, SURE = -1, 0, 1, 3

# With their least and most.
Amount = Annotated[float, 0, 10**6]
Factor = Annotated[float, 0.001, 10**6]
Part = Annotated[float, 0.001, 1]
Number = Annotated[int, 0, 2**31 - 1]


class Adaptive(NamedTuple):
    trivial_tree_bits: Amount = 21
    easy_tree_bits: Amount = 26
    narrow_tree_bits: Amount = 35
    usable_tree_bits: Amount = 48
    reachable_tree_bits: Amount = 60
    enumerable_bits: Amount = 150
    wide_domain_bits: Amount = 12

    many_terms: Number = 4
    few_terms: Number = 10
    binary_part: Part = 0.5
    linear_part: Part = 0.7
    clause_part: Part = 0.9
    small_program_rows: Number = 1000
    dense_conflicts_part: Part = 0.05
    most_assigned: Number = 20
    diverse_workers: Number = 4
    widest_cluster_part: Part = 0.75

    step: Annotated[float, 1, 100] = 3
    delay_seconds: Amount = 0.02
    trial_seconds: Amount = 0.15
    near_end_seconds: Amount = 10
    far_end_seconds: Amount = 1000
    weak_bound_seconds: Amount = 1
    freshness: Factor = 1.5
    boost_seconds: Factor = 0.3
    standby_seconds: Amount = 0.6

    evidence_seconds: Amount = 0.5
    horizon_seconds: Amount = 60
    loyalty: Factor = 4
    strong_tables_gap: Part = 0.25
    strong_relaxation_gap: Part = 0.1
    longest_glue: Amount = 45
    nearly_closed_gap: Part = 0.01
    strong_bound_seconds: Amount = 8
    near_focus: Part = 0.93
    far_focus: Part = 0.7
    shared_focus: Part = 0.5
    least_fair_seconds: Amount = 1.2
    recent_part: Part = 0.15

    def weight(self, rank: int) -> float:
        return float(self.step**rank)
