"""Runs the whole flow: one evaluation, or a resumable study of many, here or on a cluster."""
