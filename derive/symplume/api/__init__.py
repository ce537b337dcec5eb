"""The public calls that take a name, a file or an expression, and run the pipeline on it."""
