"""Proving optima twice, and verifying the certificates that record it."""
