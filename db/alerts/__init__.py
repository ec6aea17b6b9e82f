"""Saved queries, the images that newly match them, and what is still to be sent."""
