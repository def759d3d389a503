"""Report the engine's speed or how the cost of a run grows with its file, or write an instance."""

import argparse
import sys

from benchmarks.blocks import BLOCKS
from benchmarks.growth import KINDS, cost_of
from benchmarks.linked import MIXED, SHAPES, Linked
from benchmarks.rosters import PLANTS, roster
from benchmarks.speed import generated_models, speed_on
from core.errors import InputError, UnsupportedError
from core.formats.reading import read_instance

GROWTH = 10


def report_speed(files: list[str], seconds: float) -> int:
    print(f"{'instance':40} {'CPU s':>7} {'conflicts/s':>12} {'propagations/s':>15}")
    for name, model in ((file, read_instance(file)) for file in files) if files else generated_models().items():
        speed = speed_on(model, seconds)
        rates = [count / (speed.seconds or 1) for count in (speed.conflicts, speed.propagations)]
        figures = f"{speed.seconds:7.2f} {rates[0]:12,.0f} {rates[1]:15,.0f}"
        print(f"{name[-40:]:40}", figures if speed.conflicts else "met no conflict", flush=True)
    return 0


def report_growth(names: list[str], scale: float, workers: int) -> int:
    """Return 1 if some run gave no answer."""
    print(f"{'kind':6} {'size':>19} {'CPU s':>7} {'MB':>6} {'growth':>7}")
    is_complete = True
    for name in names or KINDS:
        kind = KINDS[name]
        size = max(9, round(kind.size * scale))
        small, large = cost_of(kind, size, workers), cost_of(kind, GROWTH * size, workers)
        for own_size, cost in (size, small), (GROWTH * size, large):
            growth = f"{large.seconds / small.seconds:.1f}" if cost is large else ""
            line = f"{name:6} {own_size:9,} {kind.unit:9} {cost.seconds:7.1f} {cost.megabytes:6.0f} {growth:>7}"
            print(line.rstrip() if cost.is_answered else f"{line} no answer", flush=True)
            is_complete &= cost.is_answered
    return 0 if is_complete else 1


def add_linked_arguments(linked: argparse.ArgumentParser) -> None:
    """One for each field of `Linked`."""
    linked.add_argument("kind", choices=[*BLOCKS, MIXED])
    linked.add_argument("blocks", type=int)
    linked.add_argument("--shape", choices=SHAPES, default="chain", help="default: chain")
    linked.add_argument("--separator", type=int, default=1, help="links between two neighbours; default: 1")
    linked.add_argument("--values", type=int, choices=(2, 3), default=3, help="of a link; default: 3")
    linked.add_argument("--touched", type=int, default=6, help="variables of a block that a link touches; default: 6")
    linked.add_argument("--shuffled", dest="is_shuffled", action="store_true", help="declare in a random order")
    linked.add_argument("--total", dest="has_total", action="store_true", help="minimise a variable equal to the sum")
    linked.add_argument("--seed", type=int, default=0)


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    speed = commands.add_parser("speed", help="conflicts and propagations a second")
    speed.add_argument("files", nargs="*", metavar="FILE", help="default: two generated instances")
    speed.add_argument("--seconds", type=float, default=5, help="of search on each; default: 5")
    growth = commands.add_parser("growth", help=f"CPU seconds and peak memory at a size, and at {GROWTH} times that")
    growth.add_argument("kinds", nargs="*", metavar="KIND", help=f"default: {' '.join(KINDS)}")
    growth.add_argument("--scale", type=float, default=1, help="a factor on both sizes")
    growth.add_argument("--workers", type=int, default=2, help="default: 2")
    add_linked_arguments(commands.add_parser("linked", help="print an instance of linked blocks, in XCSP3"))
    rosters = commands.add_parser("roster", help="print a roster of 60 nurses and 28 days with a conflict, in XCSP3")
    rosters.add_argument("plant", choices=PLANTS, help="; ".join(map(": ".join, PLANTS.items())))
    rosters.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args(words)
    if arguments.command == "roster":
        sys.stdout.write(roster(60, 28, arguments.plant, arguments.seed))
        return 0
    if arguments.command == "linked":
        if arguments.blocks < 1 or min(arguments.separator, arguments.touched) < 0:
            parser.error("it takes at least one block, and no negative number of links or of variables touched")
        sys.stdout.write(Linked(**{name: value for name, value in vars(arguments).items() if name != "command"}).text())
        return 0
    if arguments.command == "growth":
        if unknown := [name for name in arguments.kinds if name not in KINDS]:
            parser.error(f"{unknown[0]} is none of the kinds {', '.join(KINDS)}")
        return report_growth(arguments.kinds, arguments.scale, arguments.workers)
    try:
        return report_speed(arguments.files, arguments.seconds)
    except (InputError, UnsupportedError) as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
