"""Web archives, read as if they were crawled."""
