"""FMCW physics: chirps, antenna arrays, captures and beamforming."""
