"""ECG and heart rate from radar, without touching the body."""
