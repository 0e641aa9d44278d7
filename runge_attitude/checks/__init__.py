"""What a caller hands in, checked: arrays and settings."""
