defaults:
  - base/range_bins
  - _self_

_target_: rfcardi.focus.range_bins.Mpc
