"""Users' own σ curves: reading, fitting, deriving and checking them."""
