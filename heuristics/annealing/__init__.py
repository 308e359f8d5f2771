"""The method `sa`: which coolings are run, from where, and for how long."""
