"""Orders, their file, and the questions that solve each on its own: which line should build it, and what to buy."""
