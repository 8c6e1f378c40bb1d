# @package _global_
description: Triplicated against coded memory, with the bits that each needs and the causes of failure
headline: {measure: unreliability, along: processor_rate, baseline: triplicated}
params:
  processor_rate: [1e-4, 1e-3, 1e-2]
  cache: [write_through, write_back]
  trials: 20000
architectures:
  triplicated: {model: multiprocessor, memory: triplicated}
  sec: {model: multiprocessor, memory: sec}
  duplex_parity1: {model: multiprocessor, memory: duplex_parity1}
  duplex_parity4: {model: multiprocessor, memory: duplex_parity4}
  duplex_parity8: {model: multiprocessor, memory: duplex_parity8}
  duplex_hamming: {model: multiprocessor, memory: duplex_hamming}
