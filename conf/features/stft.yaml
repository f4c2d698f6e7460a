defaults:
  - sst

method: stft
