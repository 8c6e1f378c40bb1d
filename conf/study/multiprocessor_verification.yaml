# @package _global_
description: The multiprocessor in the limit that has a closed form, at the published 16 million trials
headline: {measure: reliability}
params:
  processor_rate: [1e-4, 1e-3]
  memory_rate: [1e-4, 1e-3]
  mission_time: 50 h
  trials: 16e6
architectures:
  multiprocessor:
    model: multiprocessor
    transient_ratio: 0
    control_share: 1
    latency: 0
    mechanism_rate: 0
measures: [reliability, unreliability]
