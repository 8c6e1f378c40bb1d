# @package architectures.onboard
model: onboard
