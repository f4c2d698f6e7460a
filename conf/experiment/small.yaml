# @package _global_
# The thesis's design in a study that two cores finish.
defaults:
  - override /model: compact

folds: 2
batch_size: 4
steps: { pretrain: 300, train: 400 }
