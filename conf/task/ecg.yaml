_target_: rfcardi.tasks.ecg.EcgTask
target: centred # the ECG at zero mean and unit deviation; unit scales each window to 0..1
beat_weight: 4.0 # of the beats' loss, beside the ECG's
warmup: 0.05 # the share of the steps over which the learning rate rises
