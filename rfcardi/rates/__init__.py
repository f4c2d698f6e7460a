"""Classical heart and breathing rate estimators."""
