_target_: pytorch_lightning.loggers.WandbLogger
project: rfcardi
name: null
group: null # in a study, its folder's name
offline: true # upload later with `wandb sync`, or set to false
