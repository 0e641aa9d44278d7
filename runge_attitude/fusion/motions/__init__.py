"""The ways of moving that differ from the plain `Lane`, one to a file."""
