"""When to stop and ask before tables are opened, and what to suggest."""
