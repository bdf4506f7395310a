"""Picker robots: the master over trips, and its pricing."""
