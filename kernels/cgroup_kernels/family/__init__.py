"""A family of boards: the searches for a group's feeders and for the sequence of groups, and bounds on both."""
