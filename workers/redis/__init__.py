"""What workers keep in Redis."""
