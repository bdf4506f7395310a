"""Batching with due times: batching's master and pricing, with rows for the time available."""
