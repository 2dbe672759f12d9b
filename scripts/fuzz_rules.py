"""Fuzz the rule reader: `pip install atheris`, then pass libFuzzer's flags, such as -max_total_time=600.

Any exception but InputError, and any message of more than one line, is a finding.
"""

import sys
import tempfile

import atheris

with atheris.instrument_imports(include=["quadrat.models.catalog.rule_sets", "tomllib"]):
    from quadrat import assets
    from quadrat.models.base.errors import InputError
    from quadrat.models.catalog.rule_sets.model import rule_model
    from quadrat.models.catalog.rule_sets.text import decode, normalise


def try_one(data: bytes) -> None:
    try:
        model = rule_model("rules", normalise(decode(data)))
    except InputError as error:
        assert len(str(error).splitlines()) == 1
        return
    model.theories[0].system(model.parameters.resolve({}))
    for diagram in model.diagrams:
        low, high = model.parameters.find_continuous(diagram.parameter).softbounds
        assert low < high


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        atheris.Setup([*sys.argv, "-timeout=2", corpus, str(assets.FOLDER / "rules")], try_one)
        atheris.Fuzz()
