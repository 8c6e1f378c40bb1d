# @package _global_
defaults:
  - /architecture: [centralized, distributed]
  - _self_

description: Dangerous failures of hardware and software, against the number of functions
headline: {measure: pfh, along: N}
params:
  N: range(1, 701)
  S_C: [0.1, 0.5, 0.9]
architectures:
  centralized: {software_rate: extended_os}
  distributed: {software_rate: basic_control}
