"""Estimate one state's rents for one land use."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...models import ModelError
from ...season.schema import Season
from ...season.specs.cash_rents import RentSettings
from ..contract import FitInputs, FitOutput, Learned, MeasureDiagnostics, NothingToEstimate
from .measure import learn_measure, model_measure, summarise_parameters
from .nation import NationalShare, fingerprint
from .panel import ACRES, MODELLED, RATE, read_panel
from .rent_tabulation import FittedMeasure, rates_only, rent_figures
from .targets import RentDraws, Targets


def fit(inputs: FitInputs, season: Season, learned: Learned | None, seed: int) -> FitOutput:
    panels = {name: read_panel(inputs.areas, name) for name in MODELLED}
    if not panels[RATE].is_estimable:
        raise NothingToEstimate("no county has a rate in either survey or the official figures")
    of_land_use = (learned or {}).get(inputs.key.commodity, {})
    modelled, parameters, notes = {}, {}, []
    for name, panel in panels.items():
        if not panel.is_estimable:
            continue
        # A stream for each measure, so that a corrected rate does not move the acres by chance.
        rng = np.random.default_rng(seed if name == RATE else [seed, *name.encode()])
        if (shared := of_land_use.get(name)) is None:
            shared = learn_measure([panel], RentSettings.of(season), rng)
            notes.append(f"the prior for {name} was learnt from this state alone")
        try:
            posterior = model_measure(panel, shared, RentSettings.of(season), rng)
        except ModelError as error:
            raise type(error)(f"{name}: {error}") from None
        modelled[name] = FittedMeasure(panel, posterior, tuple(shared["covariate_sds"]))
        parameters[name] = summarise_parameters(posterior, shared)

    factors: dict[str, float] = {}
    if ACRES in modelled:
        targets = Targets.read(inputs.targets)
        free = RentDraws(*(modelled[name].posterior.draws for name in (RATE, ACRES)))
        draws = free.benchmarked(targets)
        share, unmet = _national_share(inputs, of_land_use.get("nation"), draws, notes)
        draws = draws.centred_on(share.acres, share.total) if share else draws
        if share or targets.acres:
            factors[ACRES] = draws.state_acres / free.state_acres
        if share or targets.rate or targets.total:
            factors[RATE] = draws.state_rate / free.state_rate
        figures, more = rent_figures(inputs, modelled, draws, factors, share, season)
        if unmet:
            is_state_rate = (figures["level"] == "state") & (figures["measure"] == RATE)
            figures.loc[is_state_rate, "flags"].item().append("nation_unmet")
        notes += [*more, *(f"national figure not applied: {reason}" for reason in unmet)]
    else:
        figures = rates_only(inputs, modelled[RATE], season)
        notes.append("county rates only, not benchmarked: the survey has no acres")

    model = "mixture" if RentSettings.of(season).mixture else "no_mixture"
    diagnostics = [
        MeasureDiagnostics(
            measure=name,
            model=model,
            count_indications=int(one.panel.is_sampled[:, 0].sum()),
            benchmark_factor=factors.get(name),
            count_outliers=int(one.flags["outlier"].sum()),
            **vars(one.posterior.diagnostics),
        )
        for name, one in modelled.items()
    ]
    return FitOutput(figures, model, "; ".join(notes) or None, diagnostics, parameters)


def _national_share(
    inputs: FitInputs, nation: Mapping[str, Any] | None, draws: RentDraws, notes: list[str]
) -> tuple[NationalShare | None, list[str]]:
    """The state's part of the national figures, and why any of them is not met."""
    if "national_states" not in inputs.targets:
        return None, []
    nation, state = nation or {}, inputs.key.state_fips
    if "error" in nation:
        raise ModelError(f"{nation['error']} Then use `smallacre run`.")
    if nation.get("inputs", {}).get(state) == fingerprint(inputs):
        return NationalShare(*nation["shares"][state]), nation["unmet"]
    if nation and "shares" not in nation:
        return None, nation["unmet"]
    if state in nation.get("shares", {}):
        # Only so does the nation still hold with no other state moved.
        share = NationalShare(*nation["shares"][state])
        if share.suits(Targets.read(inputs.targets), draws):
            notes.append("it keeps its earlier part of the national figure, until --relearn")
            return share, nation["unmet"]
    return None, ["it was not shared out from the inputs that this state now has"]
