"""Look-up tables and compiled loops, which give the plain search's answers sooner."""
