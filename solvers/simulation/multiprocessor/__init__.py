"""The fault-tolerant multiprocessor: faults as state graphs, errors as bits in words.

`graphs`, `codes`, `workload` and `model` are light. The other files load the compiled kernel.
"""
