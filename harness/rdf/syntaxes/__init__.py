"""Reads the triples of a file in any RDF or OWL syntax."""
