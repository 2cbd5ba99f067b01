"""Apply a board's adjustments to one fit.

| Module | Job |
|---|---|
| `tabulation` | The way in: `tabulate_adjusted` stands in for `tabulate` |
| `decisions` | A fit's adjustments by leaf, and their refusal by row |
| `estimates` | The leaves' new estimates, which keep every identity, bound and target |
| `giving_way` | Share a gap among leaves by their variances, within their bounds |
| `draws` | Move the model's draws onto the new estimates |
"""
