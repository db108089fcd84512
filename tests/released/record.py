"""Records the answers of the release that is first on PYTHONPATH. README.md says how."""

import json
import lzma
import sys
import tempfile
from pathlib import Path

import questions
from questions import Installation

import monitor

HERE = Path(__file__).resolve().parent


def main() -> None:
    release = Path(monitor.__file__).resolve().parents[1]
    if HERE.is_relative_to(release):
        sys.exit("This is today's code. Put a copy of the release first on PYTHONPATH.")
    paths = sorted((release / "templates/mail").iterdir())
    templates = {path.name: path.read_text(encoding="utf-8") for path in paths}
    with tempfile.TemporaryDirectory() as scratch:
        answers = {
            "templates": templates,
            "command_line": questions.command_line(),
            "python_api": questions.python_api(),
            "files_alone": questions.files_alone(Installation(Path(scratch, "files"))),
            "every_key": questions.every_key(Installation(Path(scratch, "keys"))),
            "notices": questions.notices(Installation(Path(scratch, "notices")), templates),
            "three_months": questions.three_months(Installation(Path(scratch, "year")), templates),
        }
    # Twelve digits are more than the tests compare, and pack smaller than seventeen.
    rounded = json.loads(json.dumps(answers), parse_float=lambda text: float(f"{float(text):.12g}"))
    packed = lzma.compress(json.dumps(rounded).encode())
    (HERE / f"{monitor.__version__}.json.xz").write_bytes(packed)


if __name__ == "__main__":
    main()
