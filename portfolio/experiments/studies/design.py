"""From a study's factors to the configurations to run, and the pairs of them that show each factor's effect."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from core.errors import InputError
from portfolio.config.effects import why_alike
from portfolio.experiments.studies.instances import Instance, printable
from portfolio.experiments.studies.runs import Configuration, Run
from portfolio.experiments.studies.study import Level, Study

MOST_CONFIGURATIONS = 10_000
BASE_LABEL = "base"


@dataclass(frozen=True)
class Contrast:
    """A level against a reference. Each pair of labels is (with the level, the same with the reference)."""

    factor: str
    level: str
    reference: str
    pairs: list[tuple[str, str]]
    idle: str | None = None  # why the level can have no effect


@dataclass(frozen=True)
class Design:
    """The configurations that a study runs, and the comparisons among them."""

    configurations: list[Configuration]
    base: str
    contrasts: list[Contrast]


def design_of(study: Study) -> Design:
    if study.tuning and not study.factors:
        raise InputError(f"{study.source}: has no [factors] to vary; it is a study for `tune`")
    design = _grid(study) if study.design == "grid" and study.factors else _one_at_a_time(study)
    label, count = Counter(configuration.label for configuration in design.configurations).most_common(1)[0]
    if count > 1:
        raise InputError(f"{study.source}: two configurations are both called {label!r}; rename a level")
    by_label = {configuration.label: configuration for configuration in design.configurations}
    return replace(design, contrasts=[_marked(contrast, by_label) for contrast in design.contrasts])


def runs_of(study: Study, configurations: Sequence[Configuration], instances: Sequence[Instance]) -> list[Run]:
    # An instance's runs stay together: a slow spell of the machine then hits every configuration alike.
    return [
        Run(instance, configuration, seed, study.limits)
        for instance in instances
        for seed in study.seeds
        for configuration in configurations
    ]


def description_of(study: Study, design: Design, cores: int | None) -> dict[str, Any]:
    """What a report needs to know beside the runs. The cores of a cluster's machines are not known."""
    return {
        "name": study.name,
        "time_limit": study.limits.seconds,
        "work_limit": study.limits.work,
        "cores": cores,
        "memory_limit": study.limits.megabytes,
        "seeds": study.seeds,
        "labels": [configuration.label for configuration in design.configurations],
        "base": design.base,
        "base_source": printable(study.base),
        "contrasts": [asdict(contrast) for contrast in design.contrasts],
    }


def _marked(contrast: Contrast, by_label: dict[str, Configuration]) -> Contrast:
    """The contrast less its pairs that cannot differ, which water an effect down; or marked idle, if none can."""
    pairs = [pair for pair in contrast.pairs if by_label[pair[0]].behaviour != by_label[pair[1]].behaviour]
    if pairs:
        return replace(contrast, pairs=pairs)
    changed, reference = (by_label[label] for label in contrast.pairs[0])
    return replace(contrast, idle=why_alike(changed.portfolio, reference.portfolio, reference.workers))


def _one_at_a_time(study: Study) -> Design:
    base = study.configuration(BASE_LABEL, {})
    configurations, contrasts = [base], []
    for factor in study.factors:
        reference, changed = BASE_LABEL, []
        for level in factor.levels:
            configuration = study.configuration(f"{factor.name}={level.label}", level.settings)
            if _as_started(configuration) == _as_started(base):
                reference = level.label
            else:
                configurations.append(configuration)
                changed.append((level.label, configuration.label))
        contrasts += [Contrast(factor.name, level, reference, [(label, BASE_LABEL)]) for level, label in changed]
        if reference == BASE_LABEL:  # no level is the base, so the levels are also set against each other
            first, rest = changed[0], changed[1:]
            contrasts += [Contrast(factor.name, level, first[0], [(label, first[1])]) for level, label in rest]
    return Design(configurations, BASE_LABEL, contrasts)


def _grid(study: Study) -> Design:
    _check_grid(study)
    factors = study.factors
    cells = {}
    for cell in itertools.product(*(range(len(factor.levels)) for factor in factors)):
        levels: list[Level] = [factor.levels[index] for factor, index in zip(factors, cell)]
        label = " ".join(f"{factor.name}={level.label}" for factor, level in zip(factors, levels))
        settings = {key: value for level in levels for key, value in level.settings.items()}
        cells[cell] = study.configuration(label, settings)
    base = study.configuration(BASE_LABEL, {})
    base_cell = next((cell for cell in cells if _as_started(cells[cell]) == _as_started(base)), None)
    contrasts = []
    for axis, factor in enumerate(factors):
        reference = base_cell[axis] if base_cell else 0
        for index, level in enumerate(factor.levels):
            if index != reference:
                pairs = [
                    (cells[cell].label, cells[(*cell[:axis], reference, *cell[axis + 1 :])].label)
                    for cell in cells
                    if cell[axis] == index
                ]
                contrasts.append(Contrast(factor.name, level.label, factor.levels[reference].label, pairs))
    if base_cell:
        return Design(list(cells.values()), cells[base_cell].label, contrasts)
    return Design([base, *cells.values()], BASE_LABEL, contrasts)


def _check_grid(study: Study) -> None:
    size = math.prod(len(factor.levels) for factor in study.factors)
    if size > MOST_CONFIGURATIONS:
        raise InputError(
            f"{study.source}: the grid has {size} configurations, and the limit is {MOST_CONFIGURATIONS}; "
            'try design = "one-at-a-time"'
        )
    owners: dict[str, str] = {}
    for factor in study.factors:
        for option in (option for level in factor.levels for option in level.settings):
            if owners.setdefault(option, factor.name) != factor.name:
                raise InputError(f"{study.source}: factors {owners[option]!r} and {factor.name!r} both set {option}")


def _as_started(configuration: Configuration) -> object:
    """The configuration without the workers that never start."""
    portfolio = configuration.portfolio
    if portfolio.schedule == "fixed":
        portfolio = replace(portfolio, workers=portfolio.workers[: configuration.workers])
    return portfolio, configuration.workers
