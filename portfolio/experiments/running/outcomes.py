"""What a study keeps of the result of `solve`."""

from collections.abc import Iterator
from typing import Any

from portfolio.experiments.studies.instances import printable
from portfolio.experiments.studies.runs import ANSWERS, COUNTERS, TREE_SIZES, Outcome, WorkerRecord
from portfolio.result import Moment


def outcome_of(result: dict[str, Any]) -> Outcome:
    if result["status"] not in ANSWERS:
        raise ValueError(f"unknown status {result['status']}")
    if result["stopped_by"] == "signal":
        return Outcome("CRASH", message="stopped early by a signal")
    workers = result["workers"]
    counters = {name: sum(worker[name] for worker in workers) for name in (*COUNTERS, "work")}
    counters["longest_path"] = result["longest_path"]
    trees = [worker["tree"] for worker in sorted(workers, key=lambda worker: not worker["proved"]) if worker["tree"]]
    if trees:
        counters |= {name: trees[0][name] for name in TREE_SIZES}
    timeline = tuple(Moment(**own | {"strategy": printable(own["strategy"])}) for own in result["timeline"])
    finder = next(((own.worker, own.strategy) for own in reversed(timeline) if own.kind == "solution"), None)
    return Outcome(
        *(result["status"], result["objective"], result["bound"]),
        counters=counters,
        message=printable(" | ".join(filter(None, [result["message"], *result["faults"]]))[:500]),
        stopped_by=result["stopped_by"],
        records=tuple(record for number, worker in enumerate(workers) for record in _records(number, worker, finder)),
        timeline=timeline,
    )


def _records(number: int, worker: dict[str, Any], finder: tuple[int, str] | None) -> Iterator[WorkerRecord]:
    for strategy in worker["strategies"]:
        options, tree = dict(strategy["configuration"]), strategy["tree"] or {}
        name = printable(options.pop("name"))
        found_best = finder == (number, name)
        if strategy["work"] or tree or found_best or strategy["proved"]:
            yield WorkerRecord(
                worker=number,
                name=name,
                tree=tree.get("heuristic"),
                root=options["root"] if tree.get("clusters", 1) > 1 else None,
                width=tree.get("width"),
                max_separator=tree.get("max_separator"),
                work=strategy["work"],
                nodes=strategy["nodes"],
                good_uses=strategy["good_uses"],
                bounds_received=worker["bounds_received"],
                found_best=found_best,
                proved=strategy["proved"],
                options=options if found_best or strategy["proved"] else None,
            )
            finder = None if found_best else finder
