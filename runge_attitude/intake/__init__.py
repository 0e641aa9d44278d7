"""From what a driver sends to even samples in SI units."""
