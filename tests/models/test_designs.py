"""Designs as agencies ship them, against R's survey package and independent calculations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from peer_data import peer_table
from scipy import stats

from smallacre.models import ModelError, direct_ratios, direct_totals
from smallacre.models.design import calibrate_weights

TYPES, WIDE = {"E": 4421, "H": 755, "M": 1018}, {"No": 1072, "Yes": 5122}
CALIBRATIONS = {
    "linear": {"controls": {"stype": TYPES, "api99": 3914069}},
    "raking": {"controls": {"stype": TYPES, "sch.wide": WIDE}, "calibration": "raking"},
    "logit": {
        "controls": {"stype": TYPES, "api99": 3914069},
        "calibration": "logit",
        "calibration_bounds": (0.5, 2),
    },
}
API_KINDS = ("uncalibrated", "poststratified", *CALIBRATIONS)
CASES = [
    *(f"scd_{kind}" for kind in ("taylor", "brr", "fay0.3", "brr_centre_replicates")),
    *(f"nhanes_{kind}" for kind in ("taylor", "brr", "fay0.5")),
    *(f"lonely_{rule}" for rule in ("remove", "certainty", "adjust", "average")),
    *(f"{sample}_{kind}" for sample in ("apiclus1", "apistrat") for kind in API_KINDS),
    *("sdr", "apiclus1_linear_jk1", "apiclus2_two_stage"),
]


def calibration_of(table, sample, kind):
    if kind == "uncalibrated":
        return {}
    post_strata = {"stype": TYPES} if sample == "apiclus1" else {"sch.wide": WIDE}
    options = CALIBRATIONS.get(kind, {"controls": post_strata})
    return options | {"calibrate_on": table[list(options["controls"])]}


def replicates(table, prefix, kind, **more):
    weights = table.filter(regex=rf"^{prefix}\d")
    return {"variance": "replicates", "replicate_weights": weights, "replicate_kind": kind} | more


def survey_case(shared, case):
    """The table; its columns y, x, weight and domain; and the design."""
    sample, _, kind = case.partition("_")
    if sample in ("scd", "nhanes"):
        table = peer_table(shared, "survey_scd.csv" if sample == "scd" else "survey_nhanes.csv.gz")
        table = table.rename(columns={"ESA": "stratum", "ambulance": "psu"})
        names = ("alive", "arrests", None) if sample == "scd" else ("hi_chol", "female", "race")
        design = {"stratum": table.stratum, "psu": table.psu}
        if kind.startswith("fay"):
            design = replicates(table, "fay", "fay", fay_factor=float(kind[3:]))
        elif kind.startswith("brr"):
            centre = "replicates" if "centre" in kind else "estimate"
            design = replicates(table, "brr", "brr", centre=centre)
        return table, (*names[:2], "weight", names[2]), design
    scores = "api00", "api99", "pw", "stype"
    if sample == "sdr":
        table = peer_table(shared, "survey_sdr.csv.gz")
        return table, scores, replicates(table, "sdr", "successive_differences")
    table = peer_table(shared, f"survey_{sample.replace('lonely', 'apiclus1')}.csv")
    if sample == "lonely":
        return table, scores, {"stratum": table.dnum, "lonely_psu": kind}
    if sample == "apiclus2":
        return table, scores, {"psu": table.dnum, "fpc": table.fpc1, "ssu_fpc": table.fpc2}
    design = {"psu": table.dnum} if sample == "apiclus1" else {"stratum": table.stype}
    design |= {"fpc": table.fpc, "variance": "jackknife" if "jk1" in kind else "taylor"}
    design |= calibration_of(table, sample, kind.removesuffix("_jk1"))
    return table, ("api00", "enroll", "pw", "sch.wide"), design


def test_every_case_of_the_reference_is_listed(shared):
    assert set(peer_table(shared, "survey_estimates.csv").case) == set(CASES)


@pytest.mark.parametrize("case", CASES)
def test_matches_the_survey_package(shared, case):
    table, (y, x, weight, domain), design = survey_case(shared, case)
    expected = peer_table(shared, "survey_estimates.csv").query("case == @case")
    for _, statistic, label, estimate, se, degrees in expected.itertuples(index=False):
        sample = table[weight], None if label == "all" else table[domain].astype(str)
        if statistic == "total":
            found = direct_totals(table[y], *sample, **design)
        else:
            found = direct_ratios(
                table[y], table[x] if statistic == "ratio" else 1, *sample, **design
            )
        row = found.to_frame().loc[label]
        # R stops its search for raking and logit weights sooner.
        tolerance = 1e-6 if design.get("calibration") else 1e-9
        assert_allclose([row.estimate, row.se], [estimate, se], rtol=tolerance)
        if label == "all":
            assert found.degrees_of_freedom == degrees
            assert_allclose(np.ravel(found.t_interval()), stats.t.interval(0.95, degrees, *row[:2]))


@pytest.mark.parametrize("sample", ["apiclus1", "apistrat"])
@pytest.mark.parametrize("kind", API_KINDS[1:])
def test_calibrated_weights_match_the_survey_package(shared, sample, kind):
    table = peer_table(shared, f"survey_{sample}.csv")
    expected = peer_table(shared, "survey_calibrated_weights.csv").query("sample == @sample")[kind]
    found = calibrate_weights(table.pw, **calibration_of(table, sample, kind))
    assert_allclose(found, expected, rtol=1e-5)


@pytest.fixture
def people():
    rng = np.random.default_rng(3)
    table = pd.DataFrame({"psu": np.repeat(np.arange(20), 6), "weight": rng.uniform(8, 12, 120)})
    table["stratum"], table["area"] = table.psu // 5, rng.choice(list("ABC"), 120)
    table["sex"], table["age"] = rng.choice(["f", "m"], 120), rng.uniform(20, 70, 120)
    return table.assign(y=table.age + 20 * (table.sex == "f") + rng.normal(0, 5, 120))


def test_calibrated_variances_are_those_of_the_residuals(people):
    design = {"stratum": people.stratum, "psu": people.psu}
    on, controls = people[["sex", "age"]], {"sex": {"f": 650, "m": 600}, "age": 57_000}
    columns = np.column_stack([people.sex == "f", people.sex == "m", people.age])
    weights = calibrate_weights(people.weight, on, controls)
    assert_allclose(weights @ columns, [650, 600, 57_000])
    found = direct_totals(
        people.y, people.weight, people.area, calibrate_on=on, controls=controls, **design
    )
    root = np.sqrt(people.weight.to_numpy())
    for area, variance in zip(found.areas, found.mse, strict=True):
        own = (people.y * (people.area == area)).to_numpy()
        residual = own - columns @ np.linalg.lstsq(root[:, None] * columns, root * own)[0]
        assert variance == pytest.approx(direct_totals(residual, weights, **design).mse[0])


@pytest.mark.parametrize("variance", ["taylor", "jackknife", "group_jackknife"])
def test_weights_that_come_calibrated_fix_their_own_totals(people, variance):
    options = {"psu": people.psu, "variance": variance, "calibrate_on": people.sex}
    counts = direct_totals(np.ones(120), people.weight, people.sex, **options)
    assert_allclose(counts.estimate, people.groupby("sex").weight.sum())
    assert_allclose(counts.se, 0, atol=1e-6)
    plain = direct_totals(people.y, people.weight, psu=people.psu, variance=variance)
    assert direct_totals(people.y, people.weight, **options).se < plain.se


def test_two_stages_give_the_variance_over_all_samples():
    rng = np.random.default_rng(4)
    population = rng.normal(0, 1, (8, 1)) + rng.normal(10, 3, (8, 10))
    totals, variances = [], []
    for _ in range(600):
        values = rng.permuted(population[rng.choice(8, 6, replace=False)], axis=1)[:, :3].ravel()
        found = direct_totals(values, 80 / 18, psu=np.repeat(range(6), 3), fpc=8, ssu_fpc=10)
        totals, variances = [*totals, found.estimate[0]], [*variances, found.mse[0]]
    between = 64 * (1 - 6 / 8) / 6 * population.sum(axis=1).var(ddof=1)
    within = 8 / 6 * (100 * 0.7 / 3 * population.var(axis=1, ddof=1)).sum()
    assert np.mean(variances) == pytest.approx(between + within, rel=0.04)
    assert np.var(totals) == pytest.approx(between + within, rel=0.2)


@pytest.mark.parametrize("variance", ["taylor", "jackknife", "group_jackknife"])
def test_a_lonely_stratum_is_named_until_a_rule_is_chosen(people, variance):
    stratum = people.stratum.astype(str).mask(people.psu == 7, "harbour")
    options = {"stratum": stratum, "psu": people.psu, "variance": variance}
    unknown = direct_totals(people.y, people.weight, **options)
    assert np.isnan(unknown.mse[0])
    assert unknown.lonely_strata == ("harbour",)
    assert "stratum harbour has only one" in str(unknown.summary())
    found = {
        rule: direct_totals(people.y, people.weight, lonely_psu=rule, **options).mse[0]
        for rule in ("certainty", "adjust", "average")
    }
    totals = (people.y * people.weight).groupby(people.psu).sum()
    assert found["adjust"] == pytest.approx(found["certainty"] + (totals[7] - totals.mean()) ** 2)
    assert found["average"] == pytest.approx(found["certainty"] * 5 / 4)


def test_nonrespondents_are_left_out_or_stood_in_for(people):
    y, sample = people.y.mask(people.index % 4 == 0), (people.weight, people.area)
    with pytest.raises(ModelError, match="missing or infinite in 30"):
        direct_totals(y, *sample)
    omitted = direct_totals(y, *sample, nonresponse="omit")
    assert_allclose(omitted.mse, direct_totals(y.fillna(0), *sample).mse)
    assert omitted.reports.sum() == 90
    means = direct_ratios(y, 1, *sample, nonresponse="omit")
    assert_allclose(means.mse, direct_ratios(y.fillna(0), y.notna(), *sample).mse)

    def reweighted(weight):
        sums = pd.DataFrame({"y": y * weight, "given": y.notna() * weight, "all": weight})
        sums = sums.groupby(people.area).sum()
        return sums.y / sums.given * sums["all"]

    found = direct_totals(y, *sample, nonresponse="reweight")
    assert_allclose(found.estimate, reweighted(people.weight))
    deleted = [reweighted(people.weight * (people.index != at) * 120 / 119) for at in range(120)]
    assert_allclose(found.mse, 119 * np.var(deleted, axis=0), rtol=0.03)


def test_a_scale_for_each_replicate_gives_the_stratified_jackknife(people):
    is_deleted = people.psu.to_numpy()[:, None] == np.arange(20)
    is_beside = people.stratum.to_numpy()[:, None] == np.arange(20) // 5
    weights = people.weight.to_numpy()[:, None] * np.where(is_beside, 1.25, 1) * ~is_deleted
    options = {"variance": "replicates", "replicate_weights": weights}
    found = direct_ratios(people.y, 1, people.weight, replicate_scale=[0.8] * 20, **options)
    design = {"stratum": people.stratum, "psu": people.psu, "variance": "jackknife"}
    assert_allclose(found.mse, direct_ratios(people.y, 1, people.weight, **design).mse)
    assert found.degrees_of_freedom == 16
    assert "t_interval" in str(found.summary())
    with pytest.raises(ModelError, match="give replicate_kind"):
        direct_totals(people.y, people.weight, **options)


def test_an_fpc_of_at_most_one_is_the_sampling_fraction(people):
    design = {"stratum": people.stratum, "psu": people.psu}
    fraction = np.array([0.5, 0.1, 1, 0.25])[people.stratum]
    found = direct_totals(people.y, people.weight, people.stratum, fpc=fraction, **design)
    plain = direct_totals(people.y, people.weight, people.stratum, **design)
    assert_allclose(found.mse, plain.mse * [0.5, 0.9, 0, 0.75])


def test_records_are_paired_by_their_index(people):
    expected = direct_totals(people.y, people.weight, people.area, psu=people.psu)
    other = people.sample(frac=1, random_state=0)
    found = direct_totals(people.y, other.weight, other.area, psu=other.psu)
    assert_allclose([found.estimate, found.mse], [expected.estimate, expected.mse])


@pytest.mark.parametrize(
    ("controls", "options", "message"),
    [
        ({"sex": {"f": 600}}, {}, "lack sex=m"),
        ({"sex": {"f": 6, "m": 6, "x": 1}}, {}, "no record has sex=x"),
        ({"sex": 1200}, {}, "a total for each level"),
        ({"sex": {"f": 6, "m": 6}, "area": {"A": 9, "B": 9, "C": 9}}, {}, "margins have one total"),
        ({"age": 9e5}, {"calibration": "logit", "calibration_bounds": (0.5, 2)}, "no weights meet"),
        ({"age": 9e5}, {"calibration": "logit"}, "need each other"),
    ],
)
def test_controls_that_cannot_be_met_are_refused(people, controls, options, message):
    with pytest.raises(ModelError, match=message):
        calibrate_weights(people.weight, people[list(controls)], controls, **options)
