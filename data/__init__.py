"""Readers, writers, the instance generator and the examples."""
