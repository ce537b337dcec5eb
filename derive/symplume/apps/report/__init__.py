"""What users hand in: worked calculations and plots."""
