"""Recognisers: what does a line say?"""
