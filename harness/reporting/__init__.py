"""Reports and checks, made from runs alone."""
