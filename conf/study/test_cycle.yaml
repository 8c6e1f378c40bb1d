# @package _global_
defaults:
  - /architecture: [centralized, distributed]
  - _self_

description: Time to test the whole system, against the number of functions
headline: {measure: test_cycle, along: N}
params:
  N: range(1, 21)
  S_C: [0.1, 0.5, 0.9]
  k: [0.5, 1, 1.5]
measures: [test_cycle]
