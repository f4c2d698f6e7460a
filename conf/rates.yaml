defaults:
  - common
  - source
  - estimator: default
  - _self_

window_s: 8
step_s: 1
plots: true
