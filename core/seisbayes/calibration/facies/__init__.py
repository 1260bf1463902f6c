"""Classes from the wells: their beds, their rock and their contacts."""
