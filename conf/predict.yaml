defaults:
  - common
  - source
  - _self_

checkpoint: bundled
trust: false # let a checkpoint name classes from outside rfcardi
device: null # the best that there is
format: csv
