# @package _global_
defaults:
  - /architecture: quasi_bridge
  - _self_

description: The published quasi-bridge without repair, simulated and by the exact integral
headline: {measure: [mttf, cv, reliability], along: N}
params:
  N: range(1, 11)
  solver: [simulation, formula]
  failure_rate: 1e-3
  mission_time: 500 h
measures: [mttf, cv, reliability, unreliability, reliability_dn_fit]
