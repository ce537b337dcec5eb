"""The public functions: they validate, broadcast, iterate and select, and hold no physics.

One `peak` call goes through these files:

    peaks.py     the function itself, and its choice between a closed form and a search
    calls.py     checks the arguments, and makes a `Case` (case.py) of each block of them
    factors.py   picks the generated kernels whose product is χ; formulas.py joins them
    search.py    the global maximum along the wind, by optimise.py, on a grid from grid.py

`worst_case` and `required_height` add a second variable, in newton_search.py. Everything in `fast`
only makes long arrays quicker, and can be skipped on a first reading.
"""
