# @package architectures.tmr
model: tmr
