"""What a replay tells its user: a short summary, and one self-contained page."""
