"""Which URLs are pending, done, skipped or failed, and who works on what.

Each function takes a connection and runs in its caller's transaction.
"""
