"""`make demo`: a small site of our own, crawled and searched."""
