"""Tables of named columns, from delimited text, LAS and Excel."""
