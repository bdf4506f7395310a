"""The proof checker. It imports only the standard library, and is published as one file."""
