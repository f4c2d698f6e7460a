defaults:
  - base/common
  - _self_

_target_: rfcardi.focus.accumulate.Accumulate
window_s: 4
box_m: [0.4, 0.2, 0.4]
counts: [9, 9, 3]
micro_motion_hz: 10
radius_m: 0.03
