"""The kernel compiler and its cache, threads, and checkpoints of long work."""
