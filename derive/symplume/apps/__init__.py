"""Applications of the pipeline, which never imports them."""
