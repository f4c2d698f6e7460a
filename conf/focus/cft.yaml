_target_: rfcardi.focus.cft.Cft
