# @package architectures.checked_duplex
model: checked_duplex
