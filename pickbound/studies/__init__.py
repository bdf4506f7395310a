"""Comparing methods on many instances."""
