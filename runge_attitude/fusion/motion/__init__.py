"""What the motion shows outside the linear filter: gravity, steadiness and the kind of body."""
