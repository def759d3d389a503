"""How many runs tuning may make, and on which instances. It needs no optional library, so a dry run needs none."""

import math
from collections.abc import Mapping, Sequence

from portfolio.experiments.studies.instances import Instance
from portfolio.experiments.studies.runs import Outcome
from portfolio.experiments.studies.study import Study, Tuning

MOST_TELLING = 24  # instances for the trials; with so many found, the base runs on no more
UNPROVED_PART = 0.25  # of as many as are proved; each takes the whole limit, and tells little


def most_runs(study: Study, tuning: Tuning, instances: int) -> int:
    """On the tuning instances, if no trial is cut and no run ends early."""
    of_base, of_trial = (len(study.seeds) * count for count in (instances, min(instances, MOST_TELLING)))
    runs = of_base + tuning.trials * of_trial
    if tuning.minutes and not study.limits.work:  # as many full runs as fit, and then one more batch
        fitting = math.ceil(60 * tuning.minutes / study.limits.seconds)
        runs = min(runs, max(fitting + tuning.batch * of_trial, of_base))
    return runs


def telling_instances(instances: Sequence[Instance], of_base: Mapping[str, list[Outcome]]) -> list[Instance]:
    """Those that the base proves by a search, and some that it leaves open."""
    proved, unproved = [], []
    for instance in instances:
        outcomes = of_base[instance.name]
        if any(outcome.proved and not outcome.needed_no_search for outcome in outcomes):
            proved.append(instance)
        elif any(outcome.status in ("SATISFIABLE", "UNKNOWN") and not outcome.proved for outcome in outcomes):
            unproved.append(instance)
    # Where the base proves little, its weakness is what there is to tune.
    if len(proved) >= UNPROVED_PART * (len(proved) + len(unproved)):
        unproved.sort(key=lambda instance: not any(outcome.has_solution for outcome in of_base[instance.name]))
        unproved = unproved[: math.ceil(UNPROVED_PART * len(proved))]
    kept = {*proved, *unproved}
    return [instance for instance in instances if instance in kept][:MOST_TELLING]
