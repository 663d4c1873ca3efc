"""`harness import`: a build from anyone's ontology, data and queries."""
