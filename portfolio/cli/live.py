"""The view for a person at a terminal, on standard error."""

from __future__ import annotations

import time
from collections.abc import Callable

from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from portfolio.process.run_state import RunState, WorkerState

REFRESH_SECONDS = 0.2


class LiveView:
    def __init__(self, state: RunState) -> None:
        self.state = state
        self.console = Console(stderr=True)
        self.live = Live(
            console=self.console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
        )
        self.next_refresh = 0.0
        self.live.start()

    def refresh(self) -> None:
        if time.monotonic() >= self.next_refresh:
            self.next_refresh = time.monotonic() + REFRESH_SECONDS
            self.live.update(render(self.state, self.console.width, final=False), refresh=True)

    def above(self, write: Callable[[], None]) -> None:
        """Let standard output, which may be the same terminal, write above the view."""
        self.live.update(Text(), refresh=True)
        write()
        self.next_refresh = 0.0

    def close(self) -> None:
        self.live.update(Text())
        self.live.stop()

    def summarize(self) -> None:
        if self.state.workers:
            self.console.print(render(self.state, self.console.width, final=True))


def render(state: RunState, width: int, final: bool) -> Group:
    if not state.workers:
        phase = "reading" if state.names is None else "presolving"
        return Group(Text(f"{state.seconds:.1f} s  {phase}"))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, int(width >= 100)))
    table.add_column("#", justify="right", no_wrap=True)
    table.add_column("strategy", no_wrap=True, max_width=16)
    table.add_column("tree", no_wrap=True)
    for heading in ("width", "clusters", "sep", "nodes", "goods", "found"):
        table.add_column(heading, justify="right", no_wrap=True)
    if state.split:
        table.add_column("cubes", justify="right", no_wrap=True)
        table.add_column("part", justify="right", no_wrap=True)
    table.add_column("", no_wrap=True)
    finder = state.improvements[-1].worker if state.improvements else None
    for index, worker in sorted(state.workers.items()):
        result = worker.result()
        tree = result.tree
        shape = [tree["heuristic"], tree["width"], tree["clusters"], tree["max_separator"]] if tree else [""] * 4
        counts = map(short, (result.nodes, result.goods, result.solutions))
        cells = [index, result.configuration["name"], *shape, *counts]
        if state.split:
            cells += [short(result.cubes_closed), f"{result.proof_share:.0%}"]
        # Text, because rich would take square brackets in a name for markup.
        table.add_row(*(Text(str(cell)) for cell in cells), _remark(worker, index == finder, state))
    if not state.split:
        return Group(_headline(state, final), table)
    strategy, open_cubes, closed_cubes = state.split
    cubes = Text(f"split proof by {strategy}: {open_cubes} cubes open, {closed_cubes} closed")
    return Group(_headline(state, final), cubes, table)


def _remark(worker: WorkerState, found_best: bool, state: RunState) -> Text:
    proved = worker.proved and state.status != "SATISFIABLE"
    words = ["best"] * found_best + ["proved"] * proved + ["failed"] * (not worker.alive)
    return Text(", ".join(words), style="green" if worker.alive else "red")


def _headline(state: RunState, final: bool) -> Text:
    best = state.best["objective"] if state.best else None
    parts = [f"{state.seconds:.1f} s", state.status if final else "searching"]
    if state.sense:
        parts += [f"best {'none' if best is None else best}"]
        parts += [] if state.bound is None else [f"bound {state.bound}"]
    if best is not None and state.bound is not None:
        parts.append(f"gap {abs(best - state.bound) / max(abs(best), abs(state.bound), 1):.1%}")
    return Text("   ".join(parts), style="bold")


def short(count: int) -> str:
    for unit, suffix in ((10**9, "G"), (10**6, "M"), (10**3, "k")):
        if count >= 10 * unit:
            return f"{count // unit}{suffix}"
    return str(count)
