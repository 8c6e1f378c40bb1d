# @package architectures.moon
model: moon
