_target_: rfcardi.datasets.augment.Disturb
stretch: 0.1
rotate: 0.0 # AC-coupled I/Q is always rotated
noise: 0.3
burst: 0.3
empty: 0.15
