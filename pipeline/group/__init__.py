"""Groupers: which regions form a line?"""
