"""Requests and replies: polite, bounded, and only to permitted addresses."""
