import re
from pathlib import Path

import pytest

from gaitcast import InputError
from gaitcast.evaluation.results.__main__ import TABLES, rebuild
from gaitcast.evaluation.results.document import Column, find_block, markdown_table, replace_block
from gaitcast.evaluation.results.inputs import Inputs

PAGE = Path(__file__).resolve().parents[2] / "docs" / "results.md"


@pytest.fixture
def page(tmp_path):
    (copy := tmp_path / "results.md").write_text(PAGE.read_text("utf-8"), "utf-8")
    return copy


def test_every_table_of_figures_on_the_page_is_generated():
    text = PAGE.read_text("utf-8")
    assert re.findall(r"<!-- make results: (\w+) -->", text) == list(TABLES)
    by_hand = re.sub(r"<!-- make results.*?<!-- end -->", "", text, flags=re.DOTALL)
    assert not re.search(r"\| -?[\d.]+ \|", by_hand)


def test_a_table_is_replaced_and_the_text_around_it_is_kept(tmp_path):
    (page := tmp_path / "page.md").write_text("a\n<!-- make results: x -->old<!-- end -->\nb <!-- end -->")
    replace_block(page, "x", markdown_table([Column("n", "N", ".1f")], [{"n": 1.26}, {}]))
    assert (
        page.read_text() == "a\n<!-- make results: x -->\n\n| N |\n|---|\n| 1.3 |\n|  |\n\n<!-- end -->\nb <!-- end -->"
    )


@pytest.mark.parametrize(("names", "cause"), [(["tick", "nope"], "no table 'nope'"), (["pose"], "set GAITCAST_DATA")])
def test_a_wrong_name_or_missing_data_leaves_the_page_alone(page, monkeypatch, names, cause):
    monkeypatch.delenv("GAITCAST_DATA", raising=False)
    with pytest.raises(InputError, match=cause):
        rebuild(page, names, Inputs(is_quick=True))
    assert page.read_text("utf-8") == PAGE.read_text("utf-8")


def test_a_quick_run_writes_the_chosen_tables_alone(page, data):
    rebuild(page, ["steps", "pose"], Inputs(is_quick=True))
    changed = [name for name in TABLES if find_block(page, name)[1] != find_block(PAGE, name)[1]]
    assert changed == ["steps", "pose"]
    assert re.search(r"\| Headset \| \d+\.\d \|", find_block(page, "pose")[1])
