"""The derivations as a static site, which a browser opens from a file."""
