"""OpenStreetMap: finding, generating and reading maps, and lifting them to RDF."""
