"""Keep withheld figures safe from a reader who has every release of a season.

| Module | Job |
|---|---|
| `disclosure`, `leaf_figures` | What one release shows of one fit |
| `across_releases` | Choose a fit's complements, given the earlier releases |
| `proposal` | The release that it tries, and the ways to withhold more from it |
| `companions`, `revised_figures`, `revised_weights` | Its three tests of that release |
| `cover` | When a rate counts as following from a revision |
| `across_states` | Choose the complements that a national figure calls for |
| `audit`, `audit_rates`, `released_sums`, `agreeing_tables` | Check them, by other methods |
| `leaving_out` | Leave out of a release whatever the audit finds unsafe |
"""
