# The radar of the raw RFcardi set: Table 3.1 of Zhang's thesis, with the slope as the chip rounds it.
# The I/Q order is left to the data, since the set's .bin and .npy files differ in it.
format_version: 1
board: awr1843
start_hz: 77e9
slope_hz_per_s: 64.985e12
sample_rate_hz: 5e6
samples: 256
adc_start_s: 6e-6
idle_s: 10e-6
ramp_s: 60e-6
loops: 2
frame_period_s: 0.005
tx_order: [1, 2, 3]
rx: [1, 2, 3, 4]
