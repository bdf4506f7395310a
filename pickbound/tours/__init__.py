"""The shortest walk through given stops."""
