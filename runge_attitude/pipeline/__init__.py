"""One sample through the stages, the live attitude, and the rows of the result."""
