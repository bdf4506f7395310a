"""Heuristics for batching with due times."""
