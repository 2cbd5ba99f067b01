"""The custom program's defaults on samples of a real population, whose county means are known."""

import numpy as np
import pandas as pd
from peer_data import peer_table

from smallacre.models import direct_ratios
from smallacre.programs.contract import FitInputs
from smallacre.programs.custom import PROGRAM
from smallacre.season.schema import Season
from smallacre.season.vocabulary import FitKey

SEASON = {
    "program": "custom",
    "year": 2000,
    "sources": {"survey": "s.csv"},
    "model": {"draws": 200},
}


def test_the_defaults_halve_the_direct_error_and_cover_the_truth(shared):
    schools, rng = peer_table(shared, "api_population.csv"), np.random.default_rng(1)
    means = schools.groupby("cname")[["api00", "meals", "ell", "col.grad"]].mean()
    areas = pd.DataFrame({"area_id": means.index, "name": means.index, "design": None})
    areas = areas.assign(district_id="none", district_name="No group")
    areas["covariates"] = means.drop(columns="api00").to_dict("records")
    figures = []
    for _ in range(100):
        sample = schools.sample(200, random_state=rng)
        direct = direct_ratios(sample.api00, 1, 30.97, sample.cname, variance="group_jackknife")
        rows = direct.to_frame().assign(variance=direct.mse).to_dict("index")
        given = areas.assign(indications=[rows.get(x) and {"mean": rows[x]} for x in means.index])
        inputs = FitInputs(FitKey("all", "all"), given, {})
        figures.append(PROGRAM.fit(inputs, Season(**SEASON), None, 0).figures)
    found = pd.concat(figures, ignore_index=True)
    truth, is_sampled = found.area_id.map(means.api00), found.survey_estimate.notna()
    model, direct = ((found[x] - truth)[is_sampled] ** 2 for x in ("estimate", "survey_estimate"))
    assert np.sqrt(model.mean() / direct.mean()) < 0.55
    is_covered = truth.between(found.lower_95, found.upper_95)
    assert min(is_covered.mean(), is_covered[is_sampled].mean()) > 0.92
