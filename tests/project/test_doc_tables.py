"""The tables in the docs that are made from the code are current."""

import pytest
from tools.tables import DOCS, TABLES, rewritten


@pytest.mark.parametrize("name", TABLES)
def test_the_table_is_current(name):
    assert (DOCS / name).read_text(encoding="utf-8") == rewritten(name), "run python tests/tools/tables.py"
