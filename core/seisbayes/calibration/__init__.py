"""From wells to the tie, wavelets, noise, rock physics and prior."""
