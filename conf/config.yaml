defaults:
  - _self_
  - cluster: local
  - study: architectures

cube: null        # by default cubes/<study>.zarr
block_size: null  # most cells in a block; by default it follows from the solvers' costs
check_disk: true  # refuse a cube that, uncompressed, would not fit on the disk
