# @package _global_
defaults:
  - /architecture: [centralized, distributed]
  - _self_

description: Where the formulas part from the Markov chain; see `compare CUBE pfh --over solver`
headline: {measure: pfh, along: failure_rate}
params:
  solver: [formula, markov]
  N: [10, 100]
  failure_rate: geomspace(1e-7, 1e-2, 11)
  recovery_time: 8 h
measures: [pfh, sil]
