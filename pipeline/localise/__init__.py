"""Localisers: where in a picture might text be?"""
