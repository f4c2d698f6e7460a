# @package _global_
defaults:
  - /features: waveform
  - /augment: disturb
  - /task: ecg
  - _self_

model_name: pulsenet
model:
  _target_: rfcardi.models.pulsenet.PulseNet
  width: 48
  dilations: [1, 2, 4, 8, 1, 2, 4, 8]

warm_start: true
pretrain: false # whether crossval pre-trains inside each fold
steps: { pretrain: 300, train: 700, adapt: 150 }
optimizer: { lr: 2e-3 }
