"""Writes a build or a map graph for other tools: RDF, Datalog, templates and SQL tables."""
