# Ye et al.: zero-attracting sign LMS.
_target_: rfcardi.rates.slms.ZaSlms
mu: 1.0e-5
gamma: 2.0e-6
iterations: 5000
tracker:
  _target_: rfcardi.rates.Tracker
  heart_band_bpm: [48, 150]
  max_jump_bpm: 10
  patience: 5
