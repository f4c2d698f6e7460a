defaults:
  - common
  - _self_

trust: false # let a checkpoint name classes from outside rfcardi
