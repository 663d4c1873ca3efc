"""Queries for a build, found by random walks over the facts that it entails."""
