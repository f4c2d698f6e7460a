_target_: rfcardi.io.public.vitalsense
