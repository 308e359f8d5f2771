"""Schedules from nothing: priority rules, followed machine by machine or job by job."""
