defaults:
  - common
  - source
  - study
  - training
  - _self_
