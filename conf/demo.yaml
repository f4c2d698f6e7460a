defaults:
  - common
  - focus: cft
  - training
  - _self_

subjects: 10
tested: 2
duration_s: 30
steps: { pretrain: 150, train: 400 }
