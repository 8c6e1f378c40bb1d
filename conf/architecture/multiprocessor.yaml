# @package architectures.multiprocessor
model: multiprocessor
