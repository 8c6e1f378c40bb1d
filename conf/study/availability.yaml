# @package _global_
defaults:
  - /architecture: [quasi_bridge, selfchecking_duplex]
  - _self_

description: Time out of service of the quasi-bridge, against a duplex that stops on any fault
headline: {measure: unavailability, along: N}
params:
  N: [1, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1000]
  failure_rate: 1e-3
  recovery_time: [5 h, 10 h, 50 h]
measures: [unavailability]
