defaults:
  - _batch
  - _self_

kind: lsf
walltime: "01:00"  # LSF counts hours and minutes
