# @package _global_
defaults:
  - /architecture: [centralized, distributed]
  - _self_

description: One large safety computer with an operating system, against N small ones
headline: {measure: pfh, along: N}
params:
  N: range(1, 151)
  S_C: [0.1, 0.5, 0.9]
  k: [0.5, 1, 1.5]
  beta: [0.05, 0.1]  # distributed has its own, below
  failure_rate: geomspace(1e-7, 1e-4, 4)
  tau: [15 s, 1 min, 1 h]
  recovery_time: [0, 8 h]
architectures:
  centralized: {software_rate: extended_os}
  distributed: {beta: [0.01, 0.02], software_rate: basic_control}
