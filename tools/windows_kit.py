"""Build the kit for Windows: a zip of Python, halebook, the templates and the licences.

Usage: python tools/windows_kit.py [FILE.zip]

It runs on any system that has micromamba, which fetches conda-forge's Python for Windows. That one
brings Microsoft's C++ runtime with it, so the PC needs nothing installed.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import distributions
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON = "3.11"  # 3.12 crashes under Wine 8, where the kit is tested
WINDOWS_ONLY = ("colorama", "tzdata")  # pip chooses dependencies for the system that it runs on
UNUSED = ("test", "tkinter", "idlelib", "turtledemo", "ensurepip", "site-packages", "__pycache__")


def run(*words: object) -> None:
    subprocess.run(list(map(str, words)), check=True)


def add_python(kit: Path, work: Path) -> None:
    made, python = work / "conda", kit / "python"
    create = ["micromamba", "create", "--yes", "--quiet", "--platform", "win-64", "--prefix", made]
    run(*create, "--override-channels", "--channel", "conda-forge", f"python={PYTHON}")
    shutil.copytree(made / "Lib", python / "Lib", ignore=shutil.ignore_patterns(*UNUSED))
    for pattern in ("python.exe", "*.dll", "DLLs/*.pyd", "DLLs/*.dll", "Library/bin/*.dll"):
        for file in made.glob(pattern):
            (python / file.relative_to(made)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, python / file.relative_to(made))
    for record in (made / "conda-meta").glob("*.json"):
        package = json.loads(record.read_text("utf-8"))
        if any((python / file).exists() for file in package["files"]):
            texts = Path(package["extracted_package_dir"], "info", "licenses").rglob("*")
            credit(kit, f"{package['name']}-{package['version']}", package["license"], list(texts))


def add_halebook(kit: Path, work: Path) -> None:
    pip, packages = [sys.executable, "-m", "pip", "--quiet"], kit / "python/Lib/site-packages"
    # From a copy, or files that an earlier build left in build/ would go into the wheel.
    shutil.copytree(ROOT / "engine", work / "source" / "engine")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, work / "source")
    run(*pip, "wheel", "--no-deps", "--wheel-dir", work, work / "source")
    platform = ["--platform", "win_amd64", "--python-version", PYTHON, "--only-binary", ":all:"]
    wanted = [*work.glob("halebook-*.whl"), *WINDOWS_ONLY]
    run(*pip, "install", "--no-compile", "--target", packages, *platform, *wanted)
    for each in distributions(path=[str(packages)]):
        about = each.metadata
        classes = [c.rpartition(":: ")[2] for c in about.get_all("Classifier", []) if "Licen" in c]
        terms = about["License-Expression"] or ", ".join(classes) or about["License"] or ""
        files = [file for file in each.files or () if file.parts[0].endswith(".dist-info")]
        words = ("licen", "copying", "notice")
        texts = [packages / file for file in files if any(w in str(file).lower() for w in words)]
        credit(kit, f"{each.name}-{each.version}", terms.partition("\n")[0], texts)
    # Scripts and records that name this machine's paths, and the libraries' own tests.
    for folder in [packages / "bin", *packages.glob("*/**/tests")]:
        shutil.rmtree(folder, ignore_errors=True)
    for record in packages.glob("*.dist-info/direct_url.json"):
        record.unlink()


def credit(kit: Path, name: str, terms: str, texts: list[Path]) -> None:
    """A line in the list of licences, and one file that holds all of a package's texts."""
    folder = kit / "licences"
    folder.mkdir(exist_ok=True)
    with (folder / "INDEX.txt").open("a", encoding="utf-8", newline="\r\n") as index:
        print(f"{name}: {terms or 'see its file'}", file=index)
    if found := [text.read_bytes() for text in sorted(texts) if text.is_file()]:
        (folder / f"{name}.txt").write_bytes(b"\n\n".join(found))


def add_launchers(kit: Path) -> None:
    """With Windows's line ends, without which cmd can miss a label."""
    source = ROOT / "tools" / "kit"
    for file in (file for file in source.rglob("*") if file.is_file()):
        target = kit / file.relative_to(source)
        target.parent.mkdir(exist_ok=True)
        encoding = "ascii" if file.suffix == ".cmd" else "utf-8-sig"
        target.write_text(file.read_text("utf-8"), encoding, newline="\r\n")


def build(target: Path) -> None:
    if not shutil.which("micromamba"):
        sys.exit("micromamba is not on PATH. Install it: it fetches Python for Windows.")
    with tempfile.TemporaryDirectory() as folder:
        work, kit = Path(folder), Path(folder, "halebook")
        add_python(kit, work)
        add_halebook(kit, work)
        add_launchers(kit)
        shutil.copytree(ROOT / "templates", kit / "templates")
        target.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as package:
            for file in sorted(file for file in kit.rglob("*") if file.is_file()):
                package.write(file, file.relative_to(work))
    print(f"Wrote {target} ({target.stat().st_size / 2**20:.0f} MB).")


if __name__ == "__main__":
    build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist" / "halebook-windows.zip")
