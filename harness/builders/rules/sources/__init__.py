"""Data beside the map. Each source gives a table, which rules read like any other."""
