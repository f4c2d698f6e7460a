# @package focus
min_range_m: 0.2
max_range_m: null
locate: moving # or first_frame: stay on the first frame's strongest reflector
taper: 4 # Kaiser β over each chirp; 0 is none
seed: ${seed}
