"""Checked algebra, which knows nothing about plumes. Start with `derivation`.

- A derivation and its lines: `derivation`, `step`, `function`, `symbols`.
- Doing an operation: `calculus`, `integrals`, `sensitivity`.
- Checking a line: `algebra`, `normal_form`, `signs`, `dimensions`; `numbers` finds counterexamples,
  and `deadline` ends what takes too long.
- Maxima in closed form: `solving`, `roots`, `terms`, `conditions`, `products`, `factoring`;
  `maximum` and `twins` write them as steps.
- Formulas that do not overflow: `stable`, `functions`, `lines`, `folded`, `forward`.
"""
