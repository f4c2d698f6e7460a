# RM-FOCUSS as Ye et al. run it.
_target_: rfcardi.rates.focuss.Focuss
norm: 0.8
regularisation: 0.1
iterations: 5
tracker:
  _target_: rfcardi.rates.Tracker
  heart_band_bpm: [48, 150]
  max_jump_bpm: 10
  patience: 5
