"""Fitting the learned stages, from images that are generated here."""
