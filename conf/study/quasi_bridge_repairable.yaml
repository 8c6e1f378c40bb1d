# @package _global_
defaults:
  - /architecture: quasi_bridge
  - _self_

description: The published quasi-bridge with repair; its ageing time is fitted to that table
headline: {measure: [mttf, cv, reliability], along: N}
params:
  N: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 20, 30, 40, 50]
  failure_rate: 1e-3
  recovery_time: [5 h, 10 h, 50 h]
  mission_time: [3000 h, 7000 h, 10000 h]  # the table reads them at 50, 10 and 5 h of repair
  ageing_time: 80000 h
  trials: 10000
measures: [mttf, cv, reliability, reliability_dn_fit, mttf_dn_approximation]
