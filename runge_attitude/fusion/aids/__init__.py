"""One file for each thing that is known about the motion, and the gate that they all pass."""
