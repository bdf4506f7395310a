"""Batching with due times, as a batching instance and the times that go with it."""
