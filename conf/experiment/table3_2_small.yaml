# @package _global_
#   rfcardi crossval captures.csv -m experiment=table3_2_small focus=cluster,accumulate,cft seed=0,1,2
defaults:
  - small

pretrain: false
