"""One result to a file. Each has a title as its docstring, an ORDER and a `derive` function."""
