import re

import pytest

from cobot_alloc.errors import InputError
from cobot_alloc.execution.reporting.prompts import WORDS
from cobot_alloc.ui.page.pictures import data_url
from cobot_alloc.ui.page.translation import SHIPPED, load_translation

pytestmark = pytest.mark.quick

HEAD = "language: fr\nwords:\n"


def test_the_shipped_translation_has_every_word_of_the_page():
    scripts = "".join(path.read_text("utf-8") for path in SHIPPED.parent.glob("*.js"))
    markup = (SHIPPED.parent / "index.html").read_text("utf-8")
    own = set(re.findall(r'\b(?:say|phrase)\(\s*"([^"]+)"', scripts))
    own |= set(re.findall(r"data-words>([^<]+)<", markup))
    own |= set(re.findall(r'="([^"]+)" data-words=', markup))
    translation, warnings = load_translation("de")
    assert len(own) > 70 and own >= set(WORDS.values()) - {"{task}"}
    assert (own - translation["words"].keys(), warnings) == (set(), [])
    untagged = re.findall(r"<(?!title)(?![^>]*data-words)[^>]*>([^<]*[a-z]{3}[^<]*)<", markup)
    assert not untagged


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_partial_translation_from_windows_is_read_and_says_what_it_lacks(tmp_path, encoding):
    (tmp_path / "fr.yaml").write_text(
        f"{HEAD}  Done: Terminé\n  Now: no\n  Next:\n", encoding, newline="\r\n"
    )
    translation, [warning] = load_translation(str(tmp_path / "fr.yaml"))
    assert translation == {
        "language": "fr",
        "direction": "ltr",
        "words": {"Done": "Terminé", "Now": "no"},
    }
    assert "phrases stay in English" in warning


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            f'{HEAD}  "Take over: {{task}}": "Reprendre {{tâche}}"',
            r":3: .*same placeholders: \{task\}",
        ),
        (f"{HEAD}  Done: [a]", ":3: .*must be text"),
        (f'{HEAD}  "{{a b}}": "{{a b}}"', ":3: .*a name of its own"),
        (f"directon: rtl\n{HEAD}  Done: Fini", ":1: .*did you mean `direction`"),
        ("language: French.\nwords: {Done: Fini}", ":1: language: give its code"),
        ("Done: Fini", "needs `words`"),
    ],
)
def test_a_faulty_translation_is_refused_with_its_line(tmp_path, text, cause):
    (tmp_path / "fr.yaml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=cause):
        load_translation(str(tmp_path / "fr.yaml"))


def test_an_unknown_language_lists_the_shipped_ones():
    with pytest.raises(InputError, match="neither a file nor one of: en, de"):
        load_translation("fr")


def test_a_pictures_kind_is_taken_from_its_content(tmp_path):
    (tmp_path / "a.png").write_bytes(b"\xff\xd8\xff\xe0")
    assert data_url(tmp_path / "a.png") == "data:image/jpeg;base64,/9j/4A=="
    (tmp_path / "b.png").write_text("<html>")
    with pytest.raises(InputError, match="save it as PNG or JPEG"):
        data_url(tmp_path / "b.png")
