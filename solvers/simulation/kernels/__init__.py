"""Compiled code. Import these files inside a solve function, never from a model's declaration.

numba's cache notices a change to a kernel's own file, but not to a file that it calls into.
After editing one of these, delete the `__pycache__` of its callers.
"""
