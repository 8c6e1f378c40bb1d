# @package architectures.centralized
model: centralized
