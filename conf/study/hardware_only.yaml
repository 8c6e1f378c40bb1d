# @package _global_
defaults:
  - /architecture: [centralized, distributed]
  - _self_

description: Dangerous failures of the hardware alone, against the number of functions
headline: {measure: pfh, along: N}
params:
  N: range(1, 151)
  S_C: [0.1, 0.5, 0.9]
