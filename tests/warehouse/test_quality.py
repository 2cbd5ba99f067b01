from itertools import permutations

from smallacre.season.errors import CheckOutcome, Problem
from smallacre.warehouse import quality
from smallacre.warehouse.summary import summarize
from smallacre.warehouse.writer import writing

NEW_RUN = """insert into runs by name
    select ? as run_id, ? as run_number, 'run' as command, 'running' as status, 'crops' as program,
        2024 as year, now() as started_at, 'season.toml' as season_path, [] as overrides,
        [] as selected_states, [] as selected_commodities, '{}' as settings, '{}' as versions"""


def outcome(check, state, *areas):
    shared = {"check": check, "message": "odd", "severity": "warning", "commodity": "corn"}
    problems = [Problem(**shared, state_fips=state, area_id=area) for area in areas]
    return CheckOutcome("results", check, None, "warning", 10, problems)


def test_findings_have_one_order_whichever_fit_lands_first(tmp_path):
    batches = [
        outcome("wide", "19", "19005", "19001"),
        outcome("wide", "17", "17003"),
        outcome("odd", "20", "20001"),
    ]
    with writing(tmp_path / "smallacre.duckdb") as db:
        for number, order in enumerate(permutations(batches)):
            run_id = f"run {number}"
            db.execute(NEW_RUN, [run_id, number])
            for batch in order:
                quality.store(db, run_id, [batch])
            found = [
                (finding.name, [problem.area_id for problem in finding.examples])
                for finding in summarize(db, run_id).findings
            ]
            assert found == [("odd", ["20001"]), ("wide", ["17003", "19005", "19001"])]
