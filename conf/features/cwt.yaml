defaults:
  - sst

method: cwt
