"""The shop in the user's terms: instances, exact penalties, schedules, and the checker."""
