"""Tie a process's life to its parent's."""

import ctypes
import os
import sys
import threading
import time

PR_SET_PDEATHSIG = 1
PR_SET_NAME = 15
PR_SET_CHILD_SUBREAPER = 36


def _prctl(option: int, argument: object) -> bool:
    return sys.platform == "linux" and ctypes.CDLL(None).prctl(option, argument, 0, 0, 0) == 0


def follow_parent(parent: int, death_signal: int, name: str) -> None:
    """Have this process signalled when the parent dies, even by SIGKILL. The name is what `top` shows."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os.kill(os.getpid(), death_signal)

    _prctl(PR_SET_NAME, name.encode())
    if not _prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(death_signal)):
        threading.Thread(target=watch, daemon=True).start()
    elif os.getppid() != parent:
        os.kill(os.getpid(), death_signal)


def adopt_orphans() -> None:
    """Become the parent of descendants whose own parent dies, so as to wait for their end."""
    _prctl(PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1))
