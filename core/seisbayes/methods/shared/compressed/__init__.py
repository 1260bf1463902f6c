"""The posterior on the low orders of the DCT, which `newton` and `demc` sample."""
