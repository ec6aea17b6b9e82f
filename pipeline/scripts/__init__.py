"""Writing systems: their letters, the order in which they are drawn, and their words."""
