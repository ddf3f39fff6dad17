"""An adapter's process: the encodings of its pipes, and ending it."""

import json
import subprocess
import sys
import time

import psutil
import pytest

from crtref.conformance.adapters.process import kill_tree


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1252"])
def test_pipes_in_the_encodings_of_windows(cli, tmp_path, encoding, root):
    source = (root / "examples/adapter.py").read_text().replace('"my_crt"', '"Zähler"')
    source = source.replace("output})", "output}, ensure_ascii=False)").replace(
        "for line in",
        f"sys.stdout.reconfigure(encoding='{encoding}', newline='\\r\\n')\nfor line in",
    )
    (tmp_path / "adapter.py").write_text(source)
    flags = ["--tag", "single-modulus", "--without", "unreduced"]
    assert "Zähler" in cli("certify", *flags, "--", sys.executable, "adapter.py").stdout
    request = '{"id":"é","op":"crt","input":{"moduli":["3"],"residues":["5"]}}\r\n' * 2
    replies = cli("serve", stdin=request.encode(encoding)).stdout.splitlines()
    assert [json.loads(reply)["id"] for reply in replies] == ["é"] * 2


def test_a_tree_is_killed_without_process_groups():
    spawn = (
        "import subprocess, sys; subprocess.run([sys.executable, '-c', sys.argv[1], *sys.argv[2:]])"
    )
    leaf = "import os, time; print(os.getpid(), flush=True); time.sleep(60)"
    began = time.time() - 2
    with subprocess.Popen(
        [sys.executable, "-c", spawn, spawn, leaf], stdout=subprocess.PIPE
    ) as root:
        grandchild = psutil.Process(int(root.stdout.readline()))
        kill_tree(root.pid, began)
        assert root.stdout.read() == b""
    assert not grandchild.is_running() or grandchild.status() == psutil.STATUS_ZOMBIE
