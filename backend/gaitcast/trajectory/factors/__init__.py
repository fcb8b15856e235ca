"""The factors of the cost (section IV), one kind a file."""
