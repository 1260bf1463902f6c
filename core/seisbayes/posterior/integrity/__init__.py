"""Noticing that a file of a stored result is missing, cut or altered, at the moment when it is read.

Zarr reads a missing chunk as its fill value. A checksum inside each chunk, as its codecs offer, would show neither that
nor a whole chunk of another run, so a store lists the chunks that it has.
"""
