"""Fluids, minerals, rock models, reflectivity and convolution."""
