"""Monitor surveys: their files, their match to the base, their prior, and the problem and result that they join."""
