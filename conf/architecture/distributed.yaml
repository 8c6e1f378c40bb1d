# @package architectures.distributed
model: distributed
