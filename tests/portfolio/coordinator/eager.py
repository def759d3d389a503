"""Make a small proof split at once, and hold it still at one moment so that a test can interfere."""

import time
from pathlib import Path

STRATEGIES = {
    "terms": 'decomposition = "flat"',
    "soft-arc": 'decomposition = "flat"\nbounds = "soft-arc"',
    "mini-bucket": 'bounds = "mini-bucket"',
    "learning": 'decomposition = "flat"\nlearning = true\nvariable_order = "activity"',
    "relaxation": 'decomposition = "flat"\nlearning = true\nrelaxation = true',
}


def portfolio_of(kind):
    switches = "split_proofs = true\nshare_tables = true\nadaptive.evidence_seconds = 0"
    return f'schedule = "adaptive"\n{switches}\n[[worker]]\nname = "{kind}"\n{STRATEGIES[kind]}'


def split_eagerly(folder, leases):
    """Once that many cubes have been leased, the file `held` appears, and all crawl until there is a file `go`."""
    from core.search import cubes
    from core.search.btd.bounds import rounds
    from core.search.engine_searcher import EngineSearcher
    from core.search.learning import learner
    from core.tables.mini_buckets import elimination
    from portfolio import dealing
    from portfolio.coordinator import pool
    from portfolio.worker import worker

    split, held, go = (Path(folder, name) for name in ("split", "held", "go"))
    dealing.Dealer._seconds_left = lambda dealer, number, *_: number
    cubes.RIPE_WORK, cubes.FIRST_TURN_WORK, worker.REPORT_SECONDS = 0, 200_000, 0.02
    rounds.FIRST_TABLES, rounds.ENTRIES_PER_BUCKET, rounds.TABLE_GROWTH, elimination.SHARED_ENTRIES = 64, 1, 3, 64
    learner.SEASONED_CONFLICTS = rounds.FIRST_TEAM_TABLES = 0
    lease, advance, leased = pool.CubePool.lease, EngineSearcher.advance, []

    def counted(*arguments):
        leased.append(arguments)
        (held if len(leased) == leases else split).touch()
        return lease(*arguments)

    def paced(own):
        is_free = go.exists() or (split.exists() and not held.exists())
        own.slice_work = 10_000 if is_free else 2000 if own.outlook(0) else 200_000
        time.sleep(0 if is_free else 0.005)
        advance(own)

    pool.CubePool.lease, EngineSearcher.advance = counted, paced
