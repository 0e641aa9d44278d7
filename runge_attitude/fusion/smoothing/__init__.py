"""The pass backwards over the filter, which lets each attitude draw on what came after it."""
