"""Instances, results and plans as JSON, and as the plain data that other formats share."""
