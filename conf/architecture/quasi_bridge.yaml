# @package architectures.quasi_bridge
model: quasi_bridge
