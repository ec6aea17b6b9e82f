"""What the Celery tasks do."""
