"""The `btd-portfolio` command: what has to happen before its imports."""

import gc
import signal
import sys
import time
from importlib import import_module

from portfolio.packages import claim_package_names, refuse_interpreted_kernel
from portfolio.process.launch import CoordinatorProcess, Head
from portfolio.process.ulimits import explained
from portfolio.service import serve


def main() -> None:
    # The CPU time so far stands for the interpreter's start. The cap is for a shell that worked before its exec.
    head = Head(started=time.monotonic() - min(time.process_time(), 0.1))
    claim_package_names()
    refuse_interpreted_kernel()
    try:
        if sys.argv[1:2] in (["solve"], ["count"], ["explain"], ["flatzinc"]):
            _prepare_run(head)
        from portfolio.command.commands import cli

        cli(obj=head, prog_name="btd-portfolio")
    except Exception as error:
        if not (reason := explained(error) or (isinstance(error, OSError) and str(error))):
            raise
        print(f"Error: {reason}", file=sys.stderr)
        sys.stdout = None  # what it could not take must not fail again at the exit
        sys.exit(2)
    finally:
        if head.coordinator:
            head.coordinator.end()


def _prepare_run(head: Head) -> None:
    gc.disable()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, head.interrupt)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as nohup has it
        signal.signal(signal.SIGHUP, head.interrupt)
    # Both processes need these, so they come before the fork. The coordinator does its other imports while this
    # process does its own and reads the command line.
    for module in ("platform", "datetime", "portfolio.events", "portfolio.request", "portfolio.process.lifetime"):
        import_module(module)
    head.coordinator = CoordinatorProcess.fork(serve) if sys.platform == "linux" else None


if __name__ == "__main__":
    main()
