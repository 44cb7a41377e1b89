"""What many tests share: sample data, reference files, and opening a workbook by its names."""

import io
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import halebook
from halebook.excel.package import libreoffice

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "engine" / "data" / "examples"
REFERENCE = ROOT.parent / "shared" / "reference"
ABRIDGED = [0, 1, *range(5, 90, 5)]

needs_libreoffice = pytest.mark.skipif(
    libreoffice.find() is None, reason="LibreOffice is not installed"
)


def reference_path(name):
    if not (REFERENCE / name).exists():
        pytest.skip(f"../shared/reference/{name} is absent: it may not be redistributed")
    return REFERENCE / name


def reference(name):
    return pd.read_csv(reference_path(name))


def true_rates(age):
    """Invented death rates and shares with disability."""
    age = np.asarray(age, dtype=float)
    return 0.0004 + 0.00004 * np.exp(0.093 * (age + 2.5)) + 0.012 * (age == 0), 0.03 + 0.004 * age


def counts(ages=ABRIDGED, people=1_000_000, seed=1, **labels):
    """An invented population with its deaths and disability."""
    age = np.array(ages)
    weight = np.diff(age, append=age[-1] + 6) * np.exp(-((age / 75) ** 3))
    population = np.round(people * weight / weight.sum())
    mx, disability = true_rates(age)
    deaths = np.random.default_rng(seed).poisson(mx * population)
    columns = {
        "age": age,
        "population": population,
        "deaths": deaths,
        "disability": disability.round(4),
    }
    return pd.DataFrame({**labels, **columns})


def stack(*frames):
    return pd.concat(frames, ignore_index=True)


def two_sexes(**more):
    return stack(
        counts(sex="female", seed=1, **more), counts(sex="male", seed=2, people=900_000, **more)
    )


def survey(seed=1, clusters=60, size=40, years=(None,), spread=0.4, first_age=16):
    """An invented survey, one row a person. Its clusters differ, by `spread` times the true
    share.
    """
    random, rows = np.random.default_rng(seed), clusters * size * len(years)
    cluster, age = np.arange(rows) // size, random.integers(first_age, 90, rows)
    share = (
        true_rates(age - age % 5)[1] * random.uniform(1 - spread, 1 + spread, rows // size)[cluster]
    )
    people = {
        "year": np.repeat(years, rows // len(years)),
        "sex": random.choice(["female", "male"], rows),
        "age": age,
        "disabled": (random.random(rows) < share) * 1,
        "weight": random.uniform(50, 150, rows).round(1),
        "stratum": cluster // 4,
        "cluster": cluster % 4,
    }
    return pd.DataFrame(people).dropna(axis=1)


def by_hand(age, mx, disability=0.0, a0=0.1, a1=1.6):
    """e and HALE at each age, by a plain loop that shares nothing with halebook."""
    age, mx = list(age), list(mx)
    shares = np.broadcast_to(disability, len(age))
    alive, lx, years = 1.0, [], []
    for i, m in enumerate(mx):
        lx.append(alive)
        if i == len(age) - 1:
            years.append(alive / m)
            break
        n = age[i + 1] - age[i]
        a = {(0, 1): a0, (1, 4): a1}.get((age[i], n), n / 2)
        dying = alive * n * m / (1 + (n - a) * m)
        alive -= dying
        years.append(n * alive + a * dying)
    healthy = np.array(years) * (1 - shares)
    ex = [sum(years[i:]) / lx[i] for i in range(len(age))]
    return np.array(ex), np.array([sum(healthy[i:]) / lx[i] for i in range(len(age))])


def cells(workbook, name):
    """The cells of a defined name, in a workbook opened with openpyxl."""
    ((sheet, area),) = workbook.defined_names[name].destinations
    found = workbook[sheet][area.replace("$", "")]
    return [row[0] for row in found] if isinstance(found, tuple) else [found]


def column(source, name):
    """The values that a workbook (a path or bytes) was saved with, under a defined name."""
    file = io.BytesIO(source) if isinstance(source, bytes) else source
    return [cell.value for cell in cells(openpyxl.load_workbook(file, data_only=True), name)]


def edit(path, **changes):
    """Type into a workbook: name={row: value}, or name=[values]. Returns the cells changed."""
    workbook, changed = openpyxl.load_workbook(path), []
    for name, values in changes.items():
        for row, value in values.items() if isinstance(values, dict) else enumerate(values):
            cell = cells(workbook, name)[row]
            cell.value = value
            changed.append((cell.parent.title, cell.coordinate))
    workbook.save(path)
    return changed


def patch(path, part, pattern, replacement):
    """Change a workbook's XML, and leave its stored values as they are."""
    with zipfile.ZipFile(path) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    parts[part], changes = re.subn(pattern, replacement, parts[part].decode(), count=1)
    assert changes == 1
    with zipfile.ZipFile(path, "w") as package:
        for name, data in parts.items():
            package.writestr(name, data)


def recalculated(path):
    """The workbook's bytes after LibreOffice alone has recalculated it."""
    if libreoffice.find() is None:
        pytest.skip("LibreOffice is not installed")
    return libreoffice.convert(Path(path).read_bytes())


def assert_sound(result, path, engine="formualizer"):
    """The workbook passes the check on writing, and verify."""
    result.to_excel(path)
    assert result.tables["checks"]["cells"].item() > 0
    assert halebook.verify(path, engine=engine).tables["differences"].to_dict("records") == []


def assert_valid_package(path):
    from openxml_audit import OpenXmlValidator

    assert [str(error) for error in OpenXmlValidator().validate(path).errors] == []
