"""Session state and widgets shared by the pages."""
