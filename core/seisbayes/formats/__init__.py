"""Files to survey objects and back. Readers convert units, once."""
