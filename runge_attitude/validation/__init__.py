"""The error of an estimate against a truth."""
