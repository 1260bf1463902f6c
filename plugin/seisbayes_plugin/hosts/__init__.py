"""One thin adapter for each program that can hold the plugin. Importing this package loads none of them."""
