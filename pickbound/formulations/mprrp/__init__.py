"""Picker robots: the compact model, and the model over a list of trips."""
