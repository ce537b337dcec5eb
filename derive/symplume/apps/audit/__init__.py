"""The five sources, as in the texts we have, held against our derivations."""
