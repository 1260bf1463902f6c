"""The map problem: intercept and gradient on the top of a reservoir, from project to result."""
