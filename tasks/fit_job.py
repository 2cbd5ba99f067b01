"""One fit's inputs, seed and hash."""

import hashlib
import json
from collections.abc import Sequence

from ..programs.contract import FitInputs, Learned
from ..release.board import BoardRecord
from ..release.protection.disclosure import Disclosure
from ..season.schema import Season
from ..season.vocabulary import FitKey, describe_fit
from ..warehouse import fits, settings
from ..warehouse.fits import StoredInputs
from .code_version import models_version


class FitJob:
    """All that one fit needs."""

    def __init__(
        self,
        key: FitKey,
        inputs: StoredInputs,
        season: Season,
        learned: Learned | None,
        earlier_releases: Sequence[Disclosure] = (),
    ) -> None:
        self.key, self.inputs, self.season, self.learned = key, inputs, season, learned
        self.name = describe_fit(*key)
        # From the fit's own name, so that order, workers and subset cannot move a result.
        digest = hashlib.sha256(f"{season.seed} {key.state_fips} {key.commodity}".encode())
        self.seed = int.from_bytes(digest.digest()[:6], "big")
        self.code_version = models_version()
        self.earlier_releases = earlier_releases
        # The hash that this fit had before the first release, and after each.
        self.hashes = [fingerprint(season, key, inputs.input_hash, learned)]
        for release in earlier_releases:
            self.hashes.append(fits.digest(repr((self.hashes[-1], release.figures)).encode()))
        self.fit_hash = self.hashes[-1]


def fingerprint(season: Season, *inputs: object) -> str:
    """A digest of the settings, the code and the given model inputs."""
    described = [settings.fit_settings(season), models_version(), *inputs]
    return fits.digest(json.dumps(described).encode())


def program_inputs(
    key: FitKey, inputs: StoredInputs, earlier_releases: Sequence[Disclosure] = ()
) -> FitInputs:
    board = BoardRecord(inputs.adjustments, earlier_releases)
    return FitInputs(key, inputs.areas.drop(columns="inputs"), inputs.targets, board)
