"""Verifiers: which candidate regions are text?"""
