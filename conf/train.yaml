defaults:
  - common
  - source
  - training
  - _self_
