# Ye et al.: ZA-SLMS with an adaptive penalty.
_target_: rfcardi.rates.slms.IzaSlms
mu: 1.0e-5
gamma: 1.0e-6
iterations: 5000
delta: 0.8
tracker:
  _target_: rfcardi.rates.Tracker
  heart_band_bpm: [48, 150]
  max_jump_bpm: 10
  patience: 5
