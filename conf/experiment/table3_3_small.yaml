# @package _global_
#   rfcardi fewlabel manifest.csv experiment=table3_3_small
defaults:
  - small

shares: []
pretext_shares: [1.0, 0.8, 0.6, 0.4]
