_target_: rfcardi.datasets.features.Spectrogram
method: sst # sst, cwt or stft
window_s: 4.0 # the length of the model's input
low_hz: 0.5 # the lower edge of the band-pass
high_hz: 50.0 # its upper edge
frame_hz: 30 # the spectrogram's frames per second
top_hz: 100.0 # its highest frequency
voices: 10 # its rows in an octave
rows: 71 # its rows in all
