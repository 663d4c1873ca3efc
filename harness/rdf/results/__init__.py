"""SPARQL results: one reader for JSON, XML and TSV, and one writer of TSV."""
