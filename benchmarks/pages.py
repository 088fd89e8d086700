"""Run the code of the README and the docs, and write its output and pictures back.

    python benchmarks/pages.py [--check] [PAGE ...]

A page's `python` and `bash` blocks run in order, in one empty folder; `py` and `sh` blocks are only shown. A
`text` block straight after one holds its output, and a PNG file that it saves goes to docs/images. With
--check, the code runs and nothing is written.
"""

import argparse
import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(
    r"^```(?P<language>python|bash)\n(?P<code>.*?)^```\n(?:\n```text\n(?P<output>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)


def pages_with_code() -> list[Path]:
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    return [page for page in pages if BLOCK.search(page.read_text(encoding="utf-8"))]


def run_python(code: str, page: Path, namespace: dict) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as output, warnings.catch_warnings():
        warnings.showwarning = lambda message, category, *_: print(f"{category.__name__}: {message}")
        exec(compile(code, f"<{page.name}>", "exec"), namespace)
    return output.getvalue()


def run_bash(code: str) -> str:
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", code],
        env={**os.environ, "PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    if done.returncode:
        sys.exit(f"{code}\nfailed with:\n{done.stdout}")
    return done.stdout


def run_page(page: Path, *, write: bool) -> None:
    namespace = {"__name__": "__page__"}

    def with_fresh_output(block: re.Match) -> str:
        language, code = block["language"], block["code"]
        output = run_bash(code) if language == "bash" else run_python(code, page, namespace)
        if block["output"] is None:
            return block[0]
        lines = "".join(f"{line.rstrip()}\n" for line in output.splitlines())
        return f"```{language}\n{code}```\n\n```text\n{lines}```\n"

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        text = BLOCK.sub(with_fresh_output, page.read_text(encoding="utf-8"))
        if write:
            page.write_text(text, encoding="utf-8")
            for picture in Path(folder).glob("*.png"):
                shutil.copy(picture, ROOT / "docs" / "images")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--check", action="store_true")
    parser.add_argument("pages", nargs="*", type=Path)
    arguments = parser.parse_args()
    os.environ["MPLBACKEND"] = "Agg"
    if data := os.environ.get("SCOTCH_EMBED_DATA"):
        os.environ["SCOTCH_EMBED_CACHE"] = str(Path(data).resolve() / "upstream")
    for page in arguments.pages or pages_with_code():
        run_page(page.resolve(), write=not arguments.check)


if __name__ == "__main__":
    main()
