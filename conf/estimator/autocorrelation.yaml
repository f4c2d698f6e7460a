# The lag at which the filtered phase best repeats.
_target_: rfcardi.rates.autocorrelation.Autocorrelation
rate_hz: 20
tracker:
  _target_: rfcardi.rates.Tracker
  heart_band_bpm: [48, 150]
  breath_band_bpm: [6, 36]
  max_jump_bpm: null
  patience: 5
