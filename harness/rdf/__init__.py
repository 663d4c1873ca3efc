"""RDF terms and their values, RDF syntaxes, and SPARQL queries and results."""
