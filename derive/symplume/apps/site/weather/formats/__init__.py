"""A reader for each format of weather. Each `read` returns Reports, or None for another format."""
