"""Work that the visitor's browser keeps, and the link to it."""
