"""The schema of a whole deal, and loading one."""
