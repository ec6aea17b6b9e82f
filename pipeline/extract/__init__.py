"""Extractors: which pixels of a line are ink?"""
