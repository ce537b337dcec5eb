"""Our functions beside what a user would otherwise write."""
