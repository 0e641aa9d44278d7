"""Checks that name a broken sensor. None may fire on a healthy one, however it moves."""
