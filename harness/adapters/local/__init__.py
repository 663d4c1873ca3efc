"""The systems that run inside the worker process, or as its children."""
