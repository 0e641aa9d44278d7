"""Recordings come in through `reading`, and results go out through `writing`."""
