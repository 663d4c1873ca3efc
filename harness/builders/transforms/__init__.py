"""Changes to a finished ABox: closed roles, dropped or added assertions, and scaling."""
