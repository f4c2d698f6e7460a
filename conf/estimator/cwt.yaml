# The strongest scale of a Morlet wavelet transform.
_target_: rfcardi.rates.cwt.Cwt
rate_hz: 20
omega0: 6
tracker:
  _target_: rfcardi.rates.Tracker
  heart_band_bpm: [48, 150]
  breath_band_bpm: [6, 36]
  max_jump_bpm: null
  patience: 5
