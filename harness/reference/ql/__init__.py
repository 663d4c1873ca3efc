"""The closure of an OWL 2 QL knowledge base, and its certain answers by tree witnesses."""
