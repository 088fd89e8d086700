import subprocess
import sys

import pytest

import pages


def run(page):
    command = [sys.executable, pages.__file__, "--check", page]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize("page", pages.pages_with_code(), ids=lambda page: page.stem)
def test_the_code_on_a_page_runs(page, request):
    text = page.read_text(encoding="utf-8")
    if "datasets.cora(" in text:
        request.getfixturevalue("data_dir")  # Or it would be downloaded.
    if 'method="gcn"' in text:
        pytest.importorskip("torch")
    done = run(page)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("block", ["```python\n1 / 0\n```\n", "```bash\nfalse | cat\necho later\n```\n"])
def test_a_failing_block_fails_its_page(block, tmp_path):
    (tmp_path / "page.md").write_text(block)
    assert run(tmp_path / "page.md").returncode != 0
