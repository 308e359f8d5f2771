"""`solve`: the table of methods, and what runs one within its limits."""
