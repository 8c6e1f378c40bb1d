# @package _global_
defaults:
  - /architecture: checked_duplex
  - _self_

description: Two computers that compare checksums, with a 32-bit checksum and with a perfect one
headline: {measure: mttdf, along: failure_rate}
params:
  failure_rate: [0.2245e-6, 6.209e-6, 20.9e-6]
  checksum_bits: [32, inf]
  tau: 15 s
