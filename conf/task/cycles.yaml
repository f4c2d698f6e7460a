_target_: rfcardi.tasks.cycles.CycleTask
balance: equal # or ega, with three heads
warmup_epoch: 4 # EGA compares later losses with this epoch's
temperature: 1.0 # of EGA's softmax over the tasks
anchor_loss: cross_entropy # the loss of the R peaks' head; or mse
warmup: 0.05 # the share of the steps over which the learning rate rises
