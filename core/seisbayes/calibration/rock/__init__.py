"""The rock physics fitted to the wells, and its surrogate."""
