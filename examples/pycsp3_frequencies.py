"""Model a problem with PyCSP3, solve it with btd-portfolio, and read the values back.

pip install pycsp3
python examples/pycsp3_frequencies.py
"""

import tempfile
from pathlib import Path

from pycsp3 import Sum, VarArray, abs, compile, minimize, satisfy

import portfolio

# Masts along a road. Neighbours need channels 3 apart, the next but one 2 apart, and low channels are cheaper.
MASTS = 12
channel = VarArray(size=MASTS, dom=range(8))
satisfy(
    [abs(channel[i] - channel[i + 1]) >= 3 for i in range(MASTS - 1)],
    [abs(channel[i] - channel[i + 2]) >= 2 for i in range(MASTS - 2)],
)
minimize(Sum(channel))

with tempfile.TemporaryDirectory() as folder:
    instance = Path(folder, "frequencies.xml")
    compile(str(instance), verbose=-1)
    result = portfolio.solve(instance, time_limit=60, on_solution=lambda found: print("found", found.objective))

print(result.status, result.objective)
# A PyCSP3 variable's id is its name in the solution.
print([result.solution[variable.id] for variable in channel])
