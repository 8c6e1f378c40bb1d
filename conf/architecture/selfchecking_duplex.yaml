# @package architectures.selfchecking_duplex
model: selfchecking_duplex
