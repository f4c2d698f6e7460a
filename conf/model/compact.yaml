# @package _global_
# The thesis's design, narrow enough to train in minutes on two cores.
defaults:
  - rfcardi
  - _self_

model_name: compact
model:
  widths: [8, 16, 32, 64]
  decoder_widths: [48, 32, 16, 16]
features: { top_hz: 64.0, voices: 4, rows: 24 }

steps: { pretrain: 300, train: 1500, adapt: 200 }
optimizer: { lr: 5e-3 }
