"""Keep withheld figures safe from a reader who has every release of a season.

| Module | Job |
|---|---|
| `disclosure` | What one release shows of one fit |
| `across_releases` | Choose a fit's complements, given the earlier releases |
| `across_states` | Choose those that a national figure calls for |
| `audit`, `ranges` | Check the choice by linear programming, with none of the code that made it |
"""
