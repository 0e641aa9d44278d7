"""Find a sensor's calibration from whatever motion a recording holds."""
