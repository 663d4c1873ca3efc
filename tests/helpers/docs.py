"""The manual's examples, for tests that run them."""

import re

from tests.helpers.paths import ROOT


def code_blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)
