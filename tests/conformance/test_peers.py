"""Real libraries, and the example adapters."""

import json
import shutil
import subprocess
import venv

import pytest

from crtref.conformance import vectors
from crtref.conformance.adapters.peers import PEERS
from crtref.conformance.vector_files import builtin_suite


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def test_sympy_is_congruent_but_not_reduced(cli):
    # The README's example runs the large vectors too.
    flags = ["--peer", "sympy", "--without", "large", "--json"]
    report = json.loads(cli("certify", *flags, status=1).stdout)
    findings = {finding["cause"]: finding for finding in report["findings"]}
    assert findings.keys() == {"not-reduced", "product-modulus"}
    smallest = findings["not-reduced"]["failures"][0]
    assert smallest["input"] == {"moduli": ["3", "6"], "residues": ["0", "3"]}
    assert json.loads(smallest["got"]) == {"output": {"value": "9", "modulus": "18"}}
    assert "congruent but not reduced" in findings["not-reduced"]["explanation"]


@pytest.mark.parametrize(
    "peer",
    ["sympy-solve-congruence", "modint", "ac-library", pytest.param("pari", marks=needs("gp"))],
)
def test_sound_peers_pass(cli, peer):
    assert "PASS" in cli("certify", "--peer", peer).stdout


def test_a_missing_peer_gives_its_install_command(cli, tmp_path):
    venv.create(tmp_path / "bare")
    for name in (name for name, peer in PEERS.items() if peer.install.startswith("pip")):
        stderr = cli(
            "certify", "--peer", name, "--python", tmp_path / "bare/bin/python", status=2
        ).stderr
        assert PEERS[name].install in stderr


@needs("cc")
def test_the_c_adapter_passes_within_64_bits(cli, root, tmp_path):
    subprocess.run(
        ["cc", "-O2", "-Wall", "-Werror", root / "examples/adapter.c", "-o", tmp_path / "adapter"],
        check=True,
    )
    assert (
        f"PASS: {len(vectors('crt', max_bits=64))} passed"
        in cli("certify", "--", "./adapter").stdout
    )


@needs("node")
def test_the_javascript_adapter_passes(cli, root):
    assert (
        f"PASS: {len(vectors('crt'))} passed"
        in cli("certify", "--", "node", root / "examples/adapter.js").stdout
    )


def test_the_page_has_every_peer_and_is_of_this_suite(root):
    page = (root / "docs/peers.md").read_text()
    assert builtin_suite().digest in page, "run `make peers`"
    assert all(f"| `{name}" in page and peer.promises in page for name, peer in PEERS.items())
