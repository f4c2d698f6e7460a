folds: 5 # or all
split: subject # or recording
only_folds: null
