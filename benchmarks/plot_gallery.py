"""Make the pictures of docs/plots.md by running that page's own examples."""

import contextlib
import re
from pathlib import Path

import matplotlib

DOCS = Path(__file__).resolve().parent.parent / "docs"


def main():
    matplotlib.use("Agg")
    page = (DOCS / "plots.md").read_text(encoding="utf-8")
    with contextlib.chdir(DOCS / "images"):
        exec("\n".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)), {})


if __name__ == "__main__":
    main()
