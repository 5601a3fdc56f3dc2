"""The manual's examples run, and its links lead somewhere."""

import re

import pytest

import gmcrt
from gmcrt.config import read_config, resolve
from support.manual import ROOT, TASKS, blocks, run_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
JOBS = [path for path in sorted((ROOT / "jobs").glob("*.toml")) if path.name != "sweep.toml"]


def case(page):
    is_slow = page.parent == TASKS or page.stem in ("post-processing", "snapshots")
    marks = [pytest.mark.slow] if is_slow else []
    return pytest.param(page, marks=marks, id=page.name)


@pytest.mark.parametrize("page", [case(page) for page in PAGES if blocks(page)])
def test_the_examples_run(page, tmp_path):
    if "gmcrt[yt]" in page.read_text(encoding="utf-8"):
        pytest.importorskip("yt")
    run_page(page, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.name)
def test_the_example_jobs_run(job):
    result = gmcrt.simulate(*resolve(read_config(job), {"photons": 200}))
    assert result.photons == 200 and result.escape_fraction.value > 0
