"""Plans as files: feeder sheets, written and read back, and a placement file for each machine."""
