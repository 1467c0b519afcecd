"""The `opf` command."""
