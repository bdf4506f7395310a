"""Bounds for multi-tote robots that need no model of a schedule."""
