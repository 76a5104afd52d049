from refpoints.core.settings import Settings
from refpoints.core.settings_keys import keys_of


class Haul(Settings):
    hooks: int
    """How many hooks
    were set."""
    depth: float = 0
    bait: str = "squid"
    """What was on them."""


class NightHaul(Haul):
    bait: str = "mackerel"
    """What was on them at night."""


def test_a_key_means_what_the_docstring_under_it_says():
    assert {key.name: key.meaning for key in keys_of(Haul)} == {
        "hooks": "How many hooks were set.",
        "depth": "",
        "bait": "What was on them.",
    }


def test_a_key_is_inherited_with_its_meaning_unless_it_is_declared_again():
    hooks, _, bait = keys_of(NightHaul)
    assert (hooks.owner, hooks.meaning) == (Haul, "How many hooks were set.")
    assert (bait.owner, bait.meaning, bait.field.default) == (NightHaul, "What was on them at night.", "mackerel")
