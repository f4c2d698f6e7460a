defaults:
  - default

devices: 2
strategy: ddp_spawn # under srun, use ddp
