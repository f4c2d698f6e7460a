_target_: rfcardi.datasets.horcrux.Horcrux
probability: 0.5
time_s: 0.4
rows: 6
