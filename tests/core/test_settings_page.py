"""The manual's pages that follow from data are current."""

from acap_core.runtime.version import shipped
from tools.settings_page import PAGE, page


def test_the_settings_page_is_current():
    assert PAGE.read_text("utf-8") == page(), "run: python -m tools.settings_page"


def test_the_printers_page_lists_every_preset():
    text = PAGE.with_name("printers.md").read_text("utf-8")
    assert [path.stem for path in shipped("presets").glob("*.toml") if f"| `{path.stem}` |" not in text] == []
