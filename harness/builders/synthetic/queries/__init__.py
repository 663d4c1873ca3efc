"""Queries for a build: facts → plan → walk → search → files."""
