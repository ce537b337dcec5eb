"""Real stacks: EPA's screening method, its true worst case, and rival formulas side by side."""
