"""Builds, runs and studies as typed, versioned records, and the relational form of a build."""
