"""SEG-Y: its headers, where its traces lie, and reading and writing them."""
