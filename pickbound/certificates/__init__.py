"""Certified optima: records of them, their verification, and the library that ships."""
