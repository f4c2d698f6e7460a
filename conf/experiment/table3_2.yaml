# @package _global_
# The thesis's Table 3.2: supervised training on each method's signals.
#   rfcardi crossval captures.csv -m experiment=table3_2 focus=cluster,accumulate,cft
defaults:
  - paper

pretrain: false
