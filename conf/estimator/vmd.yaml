# Variational mode decomposition.
_target_: rfcardi.rates.vmd.Vmd
rate_hz: 20
modes: 6
bandwidth_hz: 0.3
tracker:
  _target_: rfcardi.rates.Tracker
  heart_band_bpm: [48, 150]
  breath_band_bpm: [6, 36]
  max_jump_bpm: null
  patience: 5
