"""The bundle and its installer, always under a temporary root."""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.support.processes import ROOT, free_port, need

pytestmark = pytest.mark.timeout(900)

# The upgrade tests need many releases, so theirs hold a program of a few lines.
SMALL_PROJECT = """
build-system = {{ requires = ["hatchling"], build-backend = "hatchling.build" }}
project = {{ name = "dredge-advisor", version = "{}", scripts.dredge-advisor = "small:main" }}
tool.hatch.build.targets.wheel.include = ["small.py"]
"""
SMALL_PROGRAM = """
import sys
def main():
    if "--site" in sys.argv and "not for {0}" in open(sys.argv[-1]).read():
        sys.exit("unknown key")
    print("{0}")
"""


def call(*words, **options):
    options.setdefault("cwd", "/")
    return subprocess.run([str(word) for word in words], capture_output=True, text=True, **options)


def make_bundle(project, folder, **options):
    done = call(sys.executable, project / "deploy/make-bundle", "--out", folder, **options)
    assert done.returncode == 0, done.stderr
    archive = Path(done.stdout.strip())
    with tarfile.open(archive) as packed:
        packed.extractall(folder, filter="data")
    archive.unlink()
    return archive.with_suffix("")


def install(bundle, root, *words, path=os.environ["PATH"]):
    need("systemd-sysusers", "systemd")
    command = [sys.executable, bundle / "install", *words, "--root", root]
    return call(*command, env={"PATH": path, "PIP_NO_INDEX": "1"}, stdin=subprocess.DEVNULL)


def in_use(root):
    return call(root / "usr/local/bin/dredge-advisor", "--version").stdout.strip()


def releases(root):
    return sorted(path.name[:3] for path in (root / "opt/dredge-advisor/releases").iterdir())


def assert_demo_advises(program, folder):
    words = ["demo", "--duration", 20, "--port", free_port()]
    done = call(program, *words, cwd=folder, env={"PATH": os.defpath}, timeout=180)
    assert done.returncode == 0, done.stderr
    assert len(re.findall(r"(?:learning|advising).*\d\.\d", done.stdout)) >= 3, done.stdout


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundle")
    yield make_bundle(ROOT, folder)
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def small(bundle, tmp_path_factory):
    """Bundles by version."""
    bundles = {}
    for version in ("1.0", "2.0", "3.0"):
        project = tmp_path_factory.mktemp("small")
        shutil.copytree(ROOT / "deploy", project / "deploy")
        (project / "docs").mkdir()
        shutil.copy(ROOT / "docs/deployment.md", project / "docs")
        (project / "constraints.txt").touch()
        (project / "pyproject.toml").write_text(SMALL_PROJECT.format(version))
        (project / "small.py").write_text(SMALL_PROGRAM.format(version))
        offline = {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1"}
        offline["PIP_FIND_LINKS"] = str(bundle / "wheels")
        bundles[version] = make_bundle(project, project / "dist", env=offline)
    return bundles


@pytest.fixture
def root(small, tmp_path):
    """A machine with release 1.0 and a site file."""
    done = install(small["1.0"], tmp_path / "root")
    assert done.returncode == 0, done.stderr
    (tmp_path / "root/etc/dredge-advisor/site.toml").write_text("the crew's")
    return tmp_path / "root"


def test_every_wheel_is_pinned_and_has_its_licence(bundle):
    def plain(name):
        return re.sub(r"[-_.]+", "-", name).lower()

    pins = dict(line.split("==") for line in (ROOT / "constraints.txt").read_text().split())
    pins = {plain(name): version for name, version in pins.items()}
    index = (bundle / "licences/INDEX.txt").read_text().splitlines()
    wheels = [path.name.split("-")[:2] for path in (bundle / "wheels").iterdir()]
    assert len(index) == len(wheels) > 20
    for name, version in wheels:
        assert any(path.is_file() for path in (bundle / "licences" / name).rglob("*"))
        assert name in ("pip", "dredge_advisor") or pins[plain(name)] == version
    assert any(line.startswith("numpy") and "BSD" in line for line in index)
    assert call("sha256sum", "--check", "--quiet", "SHA256SUMS", cwd=bundle).returncode == 0


def test_the_wheel_installs_with_no_index_and_its_demo_advises(bundle, tmp_path):
    root = tmp_path / "root"
    done = install(bundle, root)
    assert done.returncode == 0, done.stderr
    assert "dredge-advisor:x:" in (root / "etc/passwd").read_text()
    assert (root / "etc/systemd/system/multi-user.target.wants/dredge-advisor.service").is_symlink()
    assert (root / "etc/systemd/system/timers.target.wants/dredge-advisor-daily.timer").is_symlink()
    assert (root / "etc/systemd/system/dredge-advisor-daily.service").is_file()
    assert (root / "etc/dredge-advisor/state").resolve() == root / "var/lib/dredge-advisor"
    unit = (root / "etc/systemd/system/dredge-advisor.service").read_text()
    program = root / re.search(r"PATH=/([^:]+)", unit)[1] / "dredge-advisor"
    assert call(program, "--help").returncode == 0
    assert_demo_advises(program, tmp_path)
    shutil.rmtree(root)


def test_upgrade_and_rollback_keep_two_releases_and_the_ship_s_files(small, root):
    (root / "var/lib/dredge-advisor/model.json").write_text("learnt")
    kept = root / "opt/dredge-advisor/current"
    assert "no earlier release" in install(kept, root, "rollback").stderr
    for bundle, words, version in (
        (small["2.0"], [], "2.0"),
        (small["2.0"], [], "2.0"),
        (kept, ["rollback"], "1.0"),
        (kept, ["rollback"], "2.0"),
        (small["3.0"], [], "3.0"),
    ):
        assert install(bundle, root, *words).returncode == 0
        assert in_use(root) == version
    assert releases(root) == ["2.0", "3.0"]
    assert re.fullmatch(
        r"current: 3.0-\w+\nprevious: 2.0-\w+\n", install(kept, root, "status").stdout
    )
    assert (root / "etc/dredge-advisor/site.toml").read_text() == "the crew's"
    assert (root / "etc/dredge-advisor/state/model.json").read_text() == "learnt"


def test_each_release_comes_back_to_the_state_that_it_saved(small, root):
    state, kept = root / "var/lib/dredge-advisor", root / "opt/dredge-advisor/current"

    def stored():
        return {path.name: path.read_text() for path in state.rglob("*") if path.is_file()}

    (state / "model.json").write_text("of 1.0")
    (kept / "install").write_text("raise SystemExit('this script knows of no copies')")
    for unit in kept.glob("*-daily.*"):
        unit.unlink()
    assert install(small["2.0"], root).returncode == 0
    assert stored() == {"model.json": "of 1.0"}
    (state / "model.json").write_text("of 2.0, with a bed")
    (state / "shift-totals.json").write_text("of 2.0")
    (state / "record").mkdir()
    (state / "record/1.jsonl").write_text("samples")
    of_2 = stored()
    assert "--keep-state" in install(kept, root, "rollback").stderr
    assert (in_use(root), stored()) == ("1.0", {"model.json": "of 1.0", "1.jsonl": "samples"})
    assert install(kept, root, "rollback").returncode == 0
    assert (in_use(root), stored()) == ("2.0", of_2)
    assert install(kept, root, "rollback", "--keep-state").returncode == 0
    assert (in_use(root), stored()) == ("1.0", of_2)


def test_a_failed_upgrade_changes_nothing(small, root, tmp_path):
    def refused(bundle, message):
        done = install(bundle, root)
        assert (done.returncode, in_use(root), releases(root)) == (1, "1.0", ["1.0"])
        assert message in done.stderr
        assert "Traceback" not in done.stderr

    copy = shutil.copytree(small["2.0"], tmp_path / "copy")
    facts, sums = copy / "bundle.json", copy / "SHA256SUMS"
    digest = hashlib.sha256(facts.read_bytes()).hexdigest()
    facts.write_text('{"format": 1, "version": "2.0", "python": "3.99"}')
    refused(copy, "bundle.json is missing or damaged")
    sums.write_text(
        sums.read_text().replace(digest, hashlib.sha256(facts.read_bytes()).hexdigest())
    )
    refused(copy, "the bundle is for Python 3.99")
    next((copy / "wheels").glob("dredge*")).write_bytes(b"PK")
    refused(copy, ".whl is missing or damaged")
    refused(ROOT / "deploy", "is no bundle")
    with (root / "opt/dredge-advisor/lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        refused(small["2.0"], "another install is running")
    (root / "etc/dredge-advisor/site.toml").write_text("not for 2.0")
    refused(small["2.0"], "refuses the site file")


def test_a_release_that_a_power_cut_left_half_built_is_built_again(small, root):
    digest = hashlib.sha256((small["2.0"] / "SHA256SUMS").read_bytes()).hexdigest()
    half = root / f"opt/dredge-advisor/releases/2.0-{digest[:8]}"
    (half / "bin").mkdir(parents=True)
    (half / "bin/python").touch()
    assert install(small["2.0"], root).returncode == 0
    assert (in_use(root), (root / "opt/dredge-advisor/current").resolve()) == ("2.0", half)


def test_a_release_that_does_not_start_is_replaced_by_the_old_one(small, root, tmp_path):
    tools, log = tmp_path / "tools", tmp_path / "restarts"
    tools.mkdir()
    (tools / "systemd-sysusers").symlink_to(need("systemd-sysusers", "systemd"))
    (tools / "systemctl").write_text(f"""#!/bin/sh
        [ "$1" = restart ] || exit 0
        version=$('{root}/usr/local/bin/dredge-advisor')
        echo $version >> '{log}'
        [ $version = 2.0 ] || exit 0
        echo 'of 2.0' > '{root}/var/lib/dredge-advisor/model.json'
        exit 1
    """)
    (tools / "systemctl").chmod(0o755)
    # The root now counts as booted, and the scripted systemctl is the only one on the PATH.
    (root / "run/systemd/system").mkdir(parents=True)
    (root / "var/lib/dredge-advisor/model.json").write_text("of 1.0")
    done = install(small["2.0"], root, path=str(tools))
    assert (root / "var/lib/dredge-advisor/model.json").read_text() == "of 1.0"
    assert done.returncode == 1
    assert re.search(r"1.0-\w+ is in use again, because 2.0-\w+ did not start", done.stderr)
    assert (log.read_text().split(), in_use(root)) == (["2.0", "1.0"], "1.0")


@pytest.mark.soak
def test_installed_from_a_git_url_the_demo_advises(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    done = call(tmp_path / "venv/bin/pip", "install", f"git+{ROOT.as_uri()}")
    assert done.returncode == 0, done.stderr
    assert_demo_advises(tmp_path / "venv/bin/dredge-advisor", tmp_path)
    shutil.rmtree(tmp_path / "venv")
