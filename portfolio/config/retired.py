"""What released portfolios could name, and `default` no longer has. docs/configuration.md says what each does now."""

from typing import Any

OPTIONS = "probing share_cuts share_records"

# With the released value. The ratio of a user's value to that scales the share, in the case that the name stands for.
SHARES = {
    "easy_tables_share": 20,
    "narrow_tables_share": 3,
    "usable_tables_share": 1,
    "wide_tables_share": 0.5,
    "narrow_deep_share": 4,
    "usable_deep_share": 0.5,
    "soft_arc_share": 2.5,
    "soft_arc_trial_share": 2,
    "clique_cover_share": 2,
    "assignment_share": 6,
    "enumeration_share": 0.5,
    "depth_first_share": 0.2,
    "learning_share": 0.7,
    "weighted_learning_share": 0.4,
    "tree_learning_share": 1.25,
    "linear_relaxation_share": 1.2,
    "relaxation_share": 0.25,
    "refuting_relaxation_share": 0.5,
    "cores_share": 0.35,
    "ascent_share": 0.3,
    "neighbourhoods_share": 0.6,
    "soft_arc_neighbourhoods_share": 0.8,
    "relaxed_neighbourhoods_share": 0.5,
    "exact_neighbourhoods_share": 0.8,
    "local_search_share": 0.5,
    "satisfying_local_share": 0.15,
}

# These do nothing. By the number that has taken their place, with their released values.
REPLACED: dict[str, dict[str, float]] = {
    "delay_seconds": {
        "deep_delay": 0.05,
        "relaxation_delay": 0.02,
        "refuting_relaxation_delay": 0.05,
        "neighbourhoods_delay": 0.01,
        "costly_neighbourhoods_delay": 0.1,
        "local_search_delay": 0.033,
        "satisfying_local_delay": 0.1,
    },
    "trial_seconds": {
        "tables_quota": 0.333,
        "wide_tables_quota": 0.1,
        "soft_arc_trial_quota": 0.125,
        "refuting_relaxation_quota": 0.333,
        "satisfying_local_quota": 1,
    },
    "step": {
        "near_end_factor": 6,
        "far_end_factor": 0.2,
        "weak_bound_factor": 0.25,
        "rising_bound_factor": 3,
        "closing_bound_factor": 8,
        "most_boost": 12,
        "most_neighbourhoods_boost": 3,
        "hopeful_part": 0.6,
        "stale_factor": 0.3,
        "dominant_share": 2,
    },
    "linear_part": {"pure_linear_part": 0.9},
    "loyalty": {"glue_loyalty": 1.5},
    "horizon_seconds": {"near_proof_seconds": 40},
    "least_fair_seconds": {"fair_part": 0.2, "most_fair_seconds": 2.5},
}
NUMBERS = SHARES | {name: value for numbers in REPLACED.values() for name, value in numbers.items()}

_NEIGHBOURHOODS = {"objective_search": "neighbourhoods"}
_LEARNING = {"learning": True, "variable_order": "activity", "value_order": "incumbent"}
_ALTERNATING = {"learning": True, "variable_order": "alternating"}
# One of these joins `default` when a user names it.
WORKERS: dict[str, dict[str, Any]] = {
    "deep-mini-bucket": {"split_sums": True, "decomposition": "best", "tree_effort": 12, "bounds": "mini-bucket"},
    "soft-arc": {"bounds": "soft-arc", "last_conflict": True},
    "soft-arc-neighbourhoods": {"bounds": "soft-arc", **_NEIGHBOURHOODS},
    "weighted-learning": {**_LEARNING, "lex_leaders": True, "variable_order": "dom/wdeg"},
    "depth-first": {"lex_leaders": True},
    "relaxed-neighbourhoods": {"learning": True, "relaxation": True, "variable_order": "activity", **_NEIGHBOURHOODS},
    "clique-cover": {"bounds": "clique-cover"},
    "assignment": {"lex_leaders": True, "bounds": "assignment"},
    "h1-learning": {**_LEARNING, **_ALTERNATING, "decomposition": "h1", "root": "constrained", "merge_separator": 8},
    "h5-learning": {**_LEARNING, "decomposition": "h5", "max_separator": 6},
    "min-fill-learning": {**_ALTERNATING, "decomposition": "min-fill", "root": "centre", "merge_separator": 4},
}
