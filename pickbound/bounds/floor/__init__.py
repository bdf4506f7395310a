"""Proving walks shortest on the floor's own sparse graph."""
