# @package _global_
description: Voting on read, on write or both ways, against the cache policy and restarts
headline: {measure: unreliability, along: memory_rate, baseline: both}
params:
  processor_rate: [1e-4, 1e-3]
  memory_rate: [1e-4, 1e-3]
  cache: [write_through, write_back]
  restart: [1 s, inf]
architectures:
  both: {model: multiprocessor, voting: both}
  read: {model: multiprocessor, voting: read}
  write: {model: multiprocessor, voting: write}
measures: [unreliability, reliability, share_transient]
