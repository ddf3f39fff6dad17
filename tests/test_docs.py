"""The examples in the README, the docs and the help texts run, and generated pages are current."""

import doctest
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import forking
import pytest
import typer

import crtref
from compat.releases import RELEASES
from crtref.cli.app import build
from crtref.conformance import vectors
from proofs_checks.implementations import CORRECT, FAULTY
from proofs_checks.ledger import LEDGER
from proofs_checks.ledger.standing import headline
from proofs_checks.pages import pages

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A shell would do nothing with these but split them.
PLAIN_COMMAND = r'crtref( [\w.,/-]+| "[\w.,;-]+")+'
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def pages_with(language):
    chosen = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


@pytest.fixture
def shell(tmp_path, loaded_process):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}

    def run(command):
        if not re.fullmatch(PLAIN_COMMAND, command):
            return subprocess.run(command, shell=True, cwd=tmp_path, text=True, **options)
        forked = loaded_process.submit(forking.run, shlex.split(command), tmp_path, merged=True)
        status, output, _ = forked.result()
        return subprocess.CompletedProcess(command, status, output.decode())

    return run


@pages_with("console")
def test_commands_print_what_is_shown(page, shell):
    for program in re.findall(r"^\$ (cc|iverilog) ", page.read_text(), re.M):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        command, _, shown = example.partition("\n")
        done = shell(command)
        assert doctest.OutputChecker().check_output(shown, done.stdout, FLAGS), done.stdout
        assert bool(done.returncode) == bool(re.search(r"^(FAIL[: ]|crtref:)", done.stdout, re.M))


@pytest.mark.slow
@pages_with("pycon")
def test_python_sessions(page):
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    results = doctest.DocTestRunner(optionflags=FLAGS).run(session)
    assert results.attempted > 0 == results.failed


@pages_with("python")
def test_pytest_examples(page, shell, tmp_path):
    (tmp_path / "test_example.py").write_text("\n".join(blocks(page, "python")))
    assert shell("PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 python -m pytest -q").returncode == 0


def help_examples(command):
    yield " ".join(command.help.partition("Example: ")[2].split())
    for child in getattr(command, "commands", {}).values():
        yield from help_examples(child)


def examples_on_no_page():
    shown = "".join(block for page in PAGES for block in blocks(page, "console"))
    return [e for e in help_examples(typer.main.get_command(build())) if f"$ {e}\n" not in shown]


@pytest.mark.parametrize("example", examples_on_no_page())
def test_every_command_has_an_example_that_runs(example, shell):
    assert example.startswith("crtref ")
    if "grade" in example:
        shell("crtref export-requests --op crt --max-moduli 2 | crtref serve > replies.jsonl")
    if "phases.npy" in example:
        shell("python examples/make_phases.py")
    if "crtref check" in example:
        shell("crtref crt --moduli 3,5 --residues 2,3 --certificate certificate.json")
    if "generate-vectors" in example:
        # `make vectors-check` runs this one, on the real directory.
        example += " --help"
    done = shell(example)
    assert done.returncode == ("unwrap-array" in example), done.stdout


@pytest.mark.slow
def test_generated_pages_are_current():
    stale = [name for name, text in pages().items() if (ROOT / "docs" / name).read_text() != text]
    assert stale == [], "run `make generated`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if path.suffix == ".v" and anchor:
            assert path.read_text().splitlines()[int(anchor[1:]) - 1].startswith("Definition")
        elif anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_headline_counts_are_current():
    readme, manual = (
        " ".join((ROOT / name).read_text().split()) for name in ("README.md", "docs/vectors.md")
    )
    assert f"{len(vectors()):,} vectors" in readme
    assert f"all {len(FAULTY)} of" in readme
    assert headline(LEDGER) in readme
    assert f"{len(FAULTY)} faulty" in manual
    assert f"{len(CORRECT)} correct" in manual


def test_the_citation_and_the_list_of_releases_name_this_version():
    citation = (ROOT / "CITATION.cff").read_text()
    assert f"\nversion: {crtref.__version__}\n" in citation
    date = re.search(r'^date-released: "(\d{4}-\d\d-\d\d)"$', citation, re.M)[1]
    page = (ROOT / "docs/upgrading.md").read_text()
    newest, *earlier = re.findall(r"^\| (\d+\.\d+\.\d+) \| (.+?) \| (\S+) \|", page, re.M)
    assert newest == (crtref.__version__, "this release", date)
    assert [commit for _, commit, _ in reversed(earlier)] == list(RELEASES)
    assert crtref.__version__ not in {version for version, _, _ in earlier}
