defaults:
  - base/common
  - _self_

_target_: rfcardi.focus.cluster.Cluster
window_s: 4
box_m: [0.4, 0.2, 0.4]
counts: [9, 17, 9]
keep: 50
points: 10
position_weight: 2
guard: true # false scores a signal by its shape alone, as published
