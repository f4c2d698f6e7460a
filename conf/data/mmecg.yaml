_target_: rfcardi.io.public.mmecg
