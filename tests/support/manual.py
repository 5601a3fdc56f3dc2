"""Runs the examples of a page of the manual, follows its links, and redraws its pictures.

PYTHONPATH=tests python -m support.manual docs/tasks/first-cloud.md
"""

import contextlib
import re
import shlex
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

from gmcrt.cli import main

ROOT = Path(__file__).parents[2]
TASKS = ROOT / "docs" / "tasks"
WIDTH = 1000  # pixels


def blocks(page):
    """The language and text of each fenced block that is run: only Python, but for a task."""
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [(kind, text) for kind, text in found if kind == "python" or page.parent == TASKS]


def _prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    """The names that GitHub and the site give to the headings. A repeated one gets a number."""
    headings = re.findall(r"^#+ (.*)", _prose(page), re.M)
    names = Counter(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings)
    return {f"{name}-{n}" if n else name for name, count in names.items() for n in range(count)}


def broken_links(page):
    """The links within the repository whose file or heading is missing."""

    def leads_somewhere(link):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\((?!\w+:)([^)\s]+)\)", _prose(page))
    return [link for link in links if not leads_somewhere(link)]


def pictures(page):
    """The pictures that a task shows, which its examples must write under the same names."""
    shown = re.findall(r"!\[[^\]]*\]\(([^)]+)\)", page.read_text(encoding="utf-8"))
    return [page.parent / target for target in shown if page.parent == TASKS]


def run_page(page, folder):
    """Run the blocks in order, in an empty folder that is given a copy of `jobs/`.

    Python blocks share their names. Of a shell block, the lines that start with `gmcrt` are run.
    Any other block whose first line is `# name.ext` is written to that file.
    """
    shutil.copytree(ROOT / "jobs", folder / "jobs")
    names = {"__name__": "__main__"}
    with contextlib.chdir(folder):
        for kind, text in blocks(page):
            if kind == "python":
                exec(compile(text, page.name, "exec"), names)
            elif kind == "sh":
                for command in re.findall(r"^gmcrt (.*)", text.replace("\\\n", " "), re.M):
                    status = main(shlex.split(command, comments=True))
                    assert status == 0, f"{page.name}: gmcrt {command} gave status {status}"
            elif file := re.match(r"# ([\w-]+\.\w+)\n", text):
                Path(file[1]).write_text(text, encoding="utf-8")
    missing = [picture.name for picture in pictures(page) if not (folder / picture.name).exists()]
    assert not missing, f"{page.name} shows {missing}, which its examples do not write"


def redraw(page):
    """Replace a task's pictures with small copies of what its examples draw."""
    from PIL import Image

    with tempfile.TemporaryDirectory() as folder:
        run_page(page, Path(folder))
        for picture in pictures(page):
            with Image.open(Path(folder) / picture.name) as drawn:
                image = drawn.convert("RGB")
            image.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
            image.quantize(128, Image.Quantize.MAXCOVERAGE).save(picture, optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        redraw(Path(name).resolve())
