"""All that makes a build: from a map and rules, by import, or by generation."""
