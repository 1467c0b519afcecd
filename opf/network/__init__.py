"""The grid as data: the schema, Network, edits and input checks."""
