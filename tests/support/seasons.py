"""Seasons on disk, and the ways that tests run and edit them."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import smallacre
from smallacre.warehouse.connection import open_published

FIGURES = """select * exclude (run_id) from estimates
    order by year, commodity, period, level, area_id, measure"""


class SeasonFolder:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.path = self.folder / "season.toml"
        self.warehouse = self.folder / "smallacre.duckdb"

    def flow(self, name, **parameters):
        """The run's outcome, whether or not it succeeded."""
        from smallacre.flows import season as flows
        from smallacre.tasks.run import RunFailed

        try:
            return getattr(flows, name)(**{"warehouse": str(self.warehouse)} | parameters)
        except RunFailed as failure:
            return failure.outcome

    def run(self, *overrides, path=None, **parameters):
        overrides = ["model.draws=400", *overrides]
        return self.flow("season", path=str(path or self.path), overrides=overrides, **parameters)

    def check(self, *overrides):
        return self.flow("check", path=str(self.path), overrides=list(overrides))

    def release(self, name="first", **options):
        return smallacre.make_release(name, self.warehouse, by="board chair", **options)

    def query(self, sql, *parameters):
        with open_published(self.warehouse) as db:
            return db.execute(sql, parameters).fetchall()

    def frame(self, sql):
        with open_published(self.warehouse) as db:
            return db.sql(sql).df()

    def one(self, sql, *parameters):
        [(value,)] = self.query(sql, *parameters)
        return value

    def failures(self, severity="critical"):
        return self.frame(
            f"""from quality_failures semi join selected_run using (run_id)
            where severity = '{severity}'"""
        )

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def append(self, name, text):
        self.write(name, (self.folder / name).read_text() + text)

    def edit(self, name, change, limit=None, **match):
        """Apply `change` to the rows whose cells start with `match`; return their row numbers."""
        with (self.folder / name).open(newline="") as file:
            rows = list(csv.DictReader(file))
        numbers = [
            number
            for number, row in enumerate(rows, start=2)
            if all(row[column].startswith(start) for column, start in match.items())
        ][:limit]
        assert numbers
        for number in numbers:
            rows[number - 2] |= change(rows[number - 2]) if callable(change) else change
        with (self.folder / name).open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
        return numbers

    def command(self, *words, env=None):
        return subprocess.run(
            [sys.executable, "-m", "smallacre", *map(str, words)],
            cwd=self.folder,
            env=os.environ | (env or {}),
            capture_output=True,
            text=True,
            check=False,
        )


def scaled(column, factor):
    return lambda row: {column: float(row[column]) * factor}
