_target_: rfcardi.io.list_entries
