# @package _global_
# The thesis's Table 3.3: the pre-text task by share of data, without and with the penalty.
#   rfcardi fewlabel manifest.csv experiment=table3_3
defaults:
  - paper

shares: []
pretext_shares: [1.0, 0.8, 0.6, 0.4]
