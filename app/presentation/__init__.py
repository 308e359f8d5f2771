"""Answers as people read them, for the terminal, the plots, the report and notebooks alike."""
