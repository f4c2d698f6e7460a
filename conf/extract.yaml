defaults:
  - common
  - source
  - _self_
