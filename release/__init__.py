"""From a fit's draws to the figures that may be published.

| Module | Job |
|---|---|
| `adjusting/` | The way in: apply a board's decisions (`board`), and then tabulate |
| `tabulation` | Sum, round and withhold, and return a fit's rows |
| `measure_draws`, `hierarchy` | Its inputs: each measure's draws, and the areas with their groups |
| `rounding`, `apportionment`, `regions` | Round without breaking a total, a bound or an identity |
| `publication_rules`, `complement_reasons` | Every reason for withholding a figure |
| `suppression` | Choose the further figures to withhold, so that subtraction recovers none |
| `protection/` | The same across releases and states, and the audit of a release |
| `withholding` | Apply the rules and the suppression to one fit |

This file imports nothing, so that reading the folder's SQL does not load pandas.
"""
