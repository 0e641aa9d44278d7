"""Fixed-interval smoothing: record the forward pass, and then go back over each likely filter."""
