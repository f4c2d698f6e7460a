folds: 5 # how many; all gives one for each subject or recording
split: subject # keeps each person in one fold; or recording
only_folds: null # a list of folds to run, counted from 0
