"""What makes long arrays quick, and changes nothing else: look-up tables, and compiled loops.

`lookup.maximum` is the one way to the tables, and `single_loop` runs a whole call as one loop. Each
hands any element that it is not sure of back to the plain search, which knows of neither.
"""
