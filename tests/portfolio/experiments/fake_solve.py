"""Stands in for `solve`. Its instance is a JSON script of what to answer, or of how to go wrong."""

import json
import os
import sys
import time

script = json.load(open(sys.argv[1]))
flags = dict(zip(sys.argv[2::2], [*sys.argv[3::2], True]))
configuration = open(flags["--config"]).read().splitlines()
for line, changes in script.get("when", {}).items():
    if line in configuration:
        script |= changes
if "log" in script:
    with open(script["log"], "a") as log:
        print(os.getpid(), os.getcwd(), file=log)
while "wait_for" in script and not os.path.exists(script["wait_for"]):
    time.sleep(0.02)
if "allocate" in script:
    held = b"x" * (script["allocate"] << 20)
time.sleep(script.get("sleep", 0))
if "signal" in script:
    os.kill(os.getpid(), script["signal"])
if "exit" in script:
    print("it went wrong", file=sys.stderr)
    sys.exit(script["exit"])
tree = {"heuristic": "h1", "width": 3, "clusters": 4, "max_separator": 2}
worker = {"nodes": 10, "backtracks": 5, "goods": 3, "good_uses": 2, "nogoods": 1, "bounds_received": 0}
worker["work"] = script.get("work", 1000)
result = {
    "status": "OPTIMUM",
    "objective": 7,
    "bound": None,
    "stopped_by": "proof",
    "message": None,
    "faults": [],
    "longest_path": worker["work"],
    "timeline": [],
} | script
worker |= {"tree": tree, "proved": False}
strategy = worker | {"configuration": {"name": script.get("worker", "only"), "root": "largest"}}
result["workers"] = [worker | {"strategies": [strategy]}] * int(flags["--workers"])
with open(flags["--json"], "w") as file:
    file.write(script.get("raw") or json.dumps(result))
sys.exit(3 if result["status"] == "UNSUPPORTED" else 0)
