"""Searches for good schedules without proof: dispatch rules, ant colonies and annealing."""
