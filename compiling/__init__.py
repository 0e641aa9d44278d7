"""What setup.py needs to compile the per-sample code. None of it is installed."""
