"""Fuzz the rule reader: `python scripts/fuzz_rules.py -max_total_time=600`.

It needs `pip install atheris`, and takes any of libFuzzer's flags. Any exception but InputError,
any message of more than one line, and any file that takes over two seconds is a failure.
"""

import sys
import tempfile

import atheris

with atheris.instrument_imports(include=["quadrat.models.catalog.rule_sets", "tomllib"]):
    from quadrat import assets
    from quadrat.models.base.errors import InputError
    from quadrat.models.catalog.rule_sets.model import make_rule_model
    from quadrat.models.catalog.rule_sets.text import decode, normalise


def check_rule_file(data: bytes) -> None:
    """Check that a file gets a one-line message, or gives a usable theory and usable sliders."""
    try:
        model = make_rule_model("rules", normalise(decode(data)))
    except InputError as error:
        assert len(str(error).splitlines()) == 1
        return
    defaults = model.parameters.resolve({})
    model.theories[0].system(defaults)
    for diagram in model.diagrams:
        low, high = model.parameters.find_continuous(diagram.parameter).softbounds
        assert low < high


def main() -> None:
    # libFuzzer writes to the first folder that it is given, and only reads the others.
    examples = str(assets.FOLDER / "rules")
    with tempfile.TemporaryDirectory() as corpus:
        atheris.Setup([*sys.argv, "-timeout=2", corpus, examples], check_rule_file)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
