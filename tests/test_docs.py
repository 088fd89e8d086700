import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]}


def run(page):
    command = [sys.executable, ROOT / "benchmarks" / "pages.py", "--check", page]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize(
    "page",
    sorted(page for page, text in PAGES.items() if re.search("^```(python|bash)$", text, re.MULTILINE)),
    ids=lambda page: page.stem,
)
def test_the_code_on_a_page_runs(page, request):
    if "datasets.cora(" in PAGES[page]:
        request.getfixturevalue("data_dir")  # Or it would be downloaded.
    if 'method="gcn"' in PAGES[page]:
        pytest.importorskip("torch")
    done = run(page)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("block", ["```python\n1 / 0\n```\n", "```bash\nfalse | cat\necho later\n```\n"])
def test_a_failing_block_fails_its_page(block, tmp_path):
    (tmp_path / "page.md").write_text(block)
    assert run(tmp_path / "page.md").returncode != 0
