"""Searches for multi-tote schedules."""
