"""The manual's commands run, its links lead somewhere, and its reference is current."""

import inspect
import re
from pathlib import Path

import pytest

from docs import make_reference, refresh

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("casestudies/*/README.md")]


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)$", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert not broken


def test_the_readme_leads_to_every_page():
    readme = prose(ROOT / "README.md")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_the_code_is_where_the_contributors_page_says():
    text = prose(ROOT / "docs/contributing.md")
    places = re.findall(r"(?:`(\w+)` in )?`(\w+/[\w/]*(?:\.py|\.toml)?)`", text)
    assert len(places) > 40
    for name, path in places:
        file = ROOT / path if path.startswith(("tests/", "nsev/")) else ROOT / "nsev" / path
        assert file.exists(), path
        assert not name or re.search(rf"\b{name}\b", file.read_text(encoding="utf-8")), name


def test_the_reference_is_current():
    written = make_reference.PAGE.read_text(encoding="utf-8")
    assert written == make_reference.reference(), "Run: python docs/make_reference.py"


def test_every_public_name_has_a_docstring():
    # A dataclass without one gets its signature.
    lacking = [
        f"{module}.{name}"
        for module, members in make_reference.public_names().items()
        for name, thing in members.items()
        if (inspect.getdoc(thing) or f"{name}(").startswith(f"{name}(")
    ]
    assert not lacking


def public_functions():
    for members in make_reference.public_names().values():
        for thing in members.values():
            methods = vars(thing).items() if inspect.isclass(thing) else [("", thing)]
            yield from (f for name, f in methods if inspect.isfunction(f) and name[:1] != "_")


def test_a_public_function_lists_its_parameters():
    wrong = []
    for function in filter(lambda function: function.__doc__, public_functions()):
        section = inspect.getdoc(function).partition("Parameters\n---")[2].partition("\n\n")[0]
        heads = " ".join(re.findall(r"(?m)^[*\w][\w*, ]*", section))
        names = set(inspect.signature(function).parameters) - {"self"}
        if names != set(re.findall(r"\w+", heads)):
            wrong.append(function.__qualname__)
    assert not wrong


@pytest.mark.slow
def test_a_command_that_fails_is_noticed():
    with pytest.raises(RuntimeError, match="status 2: nsev values nowhere"):
        refresh.refreshed("```sh\nnsev values nowhere\n```")


@pytest.mark.slow
def test_a_command_on_the_readers_own_data_is_passed_over():
    page = "```console\n$ nsev fit yours.csv --out yours\n$ nsev values yours\nA table\n```"
    assert refresh.refreshed(page) == page


@pytest.mark.slow
@pytest.mark.parametrize("name", refresh.PAGES)
def test_the_commands_run(name):
    text = refresh.PAGES[name].read_text(encoding="utf-8")
    fresh = refresh.refreshed(text, ["--bootstrap", "24", "--no-report"])
    assert fresh.count("\n$ nsev") == text.count("\n$ nsev")
