_target_: rfcardi.tasks.cycles.CycleTask
balance: equal # or ega, with three heads
warmup_epoch: 4
temperature: 1.0
warmup: 0.05
