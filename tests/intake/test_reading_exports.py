"""Each imitation of an office's export gives back every figure put in it, and no other."""

import pytest
from exports import FORMS, Imitation, as_read, comparable

from halebook.workbook_commands.read import read


@pytest.mark.parametrize("name", FORMS)
def test_an_export_is_read_back(name, tmp_path):
    imitation = Imitation(name)
    data = read(imitation.write(tmp_path), **FORMS[name].get("options", {})).tables["data"]
    assert imitation.expected
    assert comparable(as_read(data, imitation.expected)) == comparable(imitation.expected)
