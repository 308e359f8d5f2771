"""Certificates: keeping the reasons for each bound, and writing those that the last one needs."""
