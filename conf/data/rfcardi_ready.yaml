_target_: rfcardi.io.public.rfcardi_ready
