"""Sending what alerts have found to their targets."""
