"""The manual's examples run, and its links lead somewhere."""

import contextlib

import pytest

import gmcrt
from gmcrt.config import read_config, resolve
from support.kernel import assert_agree
from support.manual import ROOT, TASKS, blocks, broken_links, run_page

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
    assert broken_links(page) == []


def test_a_link_needs_its_file_and_its_heading(tmp_path):
    good = ["b.md", "b.md#the-models-τ0-x_crit", "b.md#twice-1", "#here", "https://example.org/#a"]
    bad = ["c.md", "b.md#here", "b.md#a-comment", "b.md#twice-2", "#twice"]
    headings = "# The model's τ0, `x_crit`\n## Twice\n## Twice\n```sh\n# a comment\n```\n"
    (tmp_path / "b.md").write_text(headings, encoding="utf-8")
    links = " ".join(f"[text]({target})" for target in good + bad)
    (tmp_path / "a.md").write_text(f"# Here\n{links}", encoding="utf-8")
    assert broken_links(tmp_path / "a.md") == bad


@pytest.mark.parametrize("page", [PAGES[0], TASKS / "first-cloud.md"], ids=lambda page: page.name)
def test_the_first_cloud_agrees_with_theory(page, tmp_path):
    names = {}
    with contextlib.chdir(tmp_path):
        exec(blocks(page)[0][1], names)
    result = names["result"]
    model, settings = resolve(read_config(ROOT / "jobs" / "first_cloud.toml"))
    assert result.model == model
    assert (result.photons, result.settings.seed) == (settings.photons, settings.seed)

    comparison = gmcrt.compare(result)
    assert comparison.in_diffusion_regime and not comparison.notes
    for name, row in comparison.rows.items():
        assert_agree(row.simulated, row.theory, name=name)


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.name)
def test_the_example_jobs_run(job):
    result = gmcrt.simulate(*resolve(read_config(job), {"photons": 200}))
    assert result.photons == 200 and result.escape_fraction.value > 0
