"""Work is the solver's clock. A unit is about 10 ns: a turn of a compiled loop that looks one thing up.

A compiled loop counts its own turns, shifted right where a turn is far cheaper than that. Python's turns cannot be
counted so cheaply, and are charged at these rates.
"""

ARRAY_ITEM = 10  # sorting one entry of a numpy array, or turning it into a Python number
PYTHON_ITEM = 15  # putting one item into a Python list or dict
RANKED_ITEM = 30  # making one Python tuple, and sorting it among others
PYTHON_STEP = 500  # one step of set-up: a few calls, which make a few objects
ARRAY_STEP = 3000  # a step of a dozen calls to numpy, apart from the entries
