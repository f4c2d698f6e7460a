_target_: rfcardi.io.public.schellenberger
