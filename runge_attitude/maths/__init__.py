"""Quaternions: on arrays, and one at a time for the compiled loops."""
