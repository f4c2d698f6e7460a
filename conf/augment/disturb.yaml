_target_: rfcardi.datasets.augment.Disturb
stretch: 0.15
rotate: 1.0
noise: 0.7
burst: 0.3
empty: 0.15
