_target_: rfcardi.datasets.augment.Augment
