defaults:
  - common
  - _self_

kind: captures # or recordings
subjects: 4 # how many people are simulated
duration_s: 30 # of each recording
rate_hz: 200 # samples or frames per second

captures:
  _target_: rfcardi.simulate.write_captures
  samples: 64 # per chirp; each adds 4.5 cm to the radar's reach
  loops: 1 # chirps of each transmitter in a frame
  range_m: [0.5, 1.2] # a person's distance is drawn between these
  snr_db: 42 # of the heart's echo from 1 m
  posture_every_s: 20 # null keeps the person in place
  drift_m: 0 # the standard deviation of the person's slow drift
  patch_m: 0.06 # how far from the heart the chest beats
  compact: false # true leaves only the echo of the chest over the heart
  reflectors: 6 # still objects in the room
  second_mover: true # add another moving object
  phase_error_rad: 0.2 # of each antenna, as a standard deviation

recordings:
  _target_: rfcardi.simulate.write_recordings
  signal: phase # or iq, displacement, acceleration
  channels: 2 # of each recording
  carrier_hz: 77.0e+9 # the radar's frequency
  noise_m: 1.5e-6 # the receiver's noise, as motion
  bursts_per_min: 0.5 # body movements
