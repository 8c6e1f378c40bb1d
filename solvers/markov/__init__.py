"""Continuous-time Markov chains, solved for many cells at once and without subtraction.

`chain` declares one and `solver` solves it. The work passes through `rates` (the numbers of each
cell), `layout` (the states that matter) and `system` (time and tests), down to `spans` and
`elimination` (the arithmetic). Only `lanes` and `kernel` load numba, when first needed.
"""
