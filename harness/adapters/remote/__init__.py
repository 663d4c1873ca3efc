"""The systems that are spoken to over HTTP, or that query a database."""
