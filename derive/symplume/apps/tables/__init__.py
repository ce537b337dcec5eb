"""Users' tables: CSV and xlsx in, with units; CSV, xlsx and JSON out."""
