_target_: rfcardi.tasks.ecg.EcgTask
target: centred # or unit
beat_weight: 4.0
warmup: 0.05
