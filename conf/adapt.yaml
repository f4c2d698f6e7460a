defaults:
  - common
  - source
  - training
  - _self_

checkpoint: bundled
init: ${checkpoint}
labelled_s: 30 # null for all
