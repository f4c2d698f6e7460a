defaults:
  - common
  - source
  - _self_

max_offset_s: 30.0 # either way, from the manifest's own offset_s
max_drift: 0.01 # clock_scale is sought within 1 ± this
delay_s: 0.05 # assumed time from the R peak to the chest's first vibration
pool_drift: true # all recordings come from the same two devices, and so have one drift
pool_beats: true # try a refused recording again with the mean beat of its subject's aligned ones
min_confidence: 0.35 # the share by which the best lag must lead the next best
