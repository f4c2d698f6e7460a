_target_: rfcardi.io.public.shi
