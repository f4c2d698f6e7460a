defaults:
  - common
  - source
  - training
  - _self_

checkpoint: bundled # a checkpoint's path, or bundled for the model that was trained on simulations
init: ${checkpoint} # the checkpoint to start from
labelled_s: 30 # how much of each reference to learn from; null for all
