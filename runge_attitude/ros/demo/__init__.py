"""A simulated IMU, and a monitor that compares the node with its truth."""
