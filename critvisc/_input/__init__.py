"""What a user gives, as plain numbers: values in any container and unit, text, and words for a phase."""
