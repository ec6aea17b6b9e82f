"""Scoring a reader against labelled images."""
