"""What each sheet and column is taken to mean: our guess, and the user's mapping."""
