"""Lenses from the user's lenses.toml. The examples are those of docs/lenses.md."""

import re
from pathlib import Path

import pytest
from folders import ROOT
from lens_browser import LensBrowser

MANUAL = (ROOT / "docs/lenses.md").read_text()
SHOP, LENS = (re.search(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1] for language in ["python", "toml"])


@pytest.fixture
def lenses(scratch_home):
    Path("shop.py").write_text(SHOP)
    (scratch_home / ".config/pobtui").mkdir(parents=True)
    return scratch_home / ".config/pobtui/lenses.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_example_serves_the_live_object_and_its_stand_in(cli, lenses, encoding):
    lenses.write_text(LENS, encoding=encoding, newline="\r\n")
    cli("shop", "-c", ':open("cart.pkl", "wb").write(__import__("pickle").dumps(self.cart))')
    for target, path in [("shop", "/shop"), ("cart.pkl", "/")]:
        with LensBrowser(target) as browser:
            summary = browser.rows_of(path)["cart"]
            assert summary == "Cart(owner='ann', total=12.5) ['pen', 'ink']"
            assert summary in MANUAL
            assert list(browser.rows_of(f"{path.rstrip('/')}/cart"))[:4] == ["owner", "total", "0", "1"]
    assert cli("shop", "-c", "find --str ink").stdout.split() == ["/shop/cart/`1`"]


def test_a_lens_that_does_not_fit_steps_aside_for_the_next_and_then_for_the_plain_view(lenses):
    unfit = '[[lens]]\nclass = "shop.Cart"\nfields = ["gone"]\n'
    lenses.write_text(unfit + '[[lens]]\nclass = "shop.Cart"\nsummary = "{owner:text} has {_lines:len}"')
    with LensBrowser("shop") as browser:
        assert browser.rows()["cart"] == "ann has 2"
    lenses.write_text(unfit)
    with LensBrowser("shop") as browser:
        assert browser.rows()["cart"] == "Cart(owner='ann')"


def test_a_route_never_runs_a_property(lenses):
    Path("shop.py").write_text(
        "class Cart:\n    total = property(lambda self: open('ran', 'w'))\ncart = Cart()"
    )
    lenses.write_text('[[lens]]\nclass = "shop.Cart"\nfields = ["total"]\nnative = true')
    with LensBrowser("shop") as browser:
        assert browser.rows()["cart"] == "<Cart object>"
    assert not Path("ran").exists()


def test_a_repr_can_be_declared_harmless(lenses):
    Path("shop.py").write_text("class Price:\n    def __repr__(self): return '12 EUR'\nprices = [Price()]")
    lenses.write_text('[[lens]]\nclass = "shop.Price"\nrepr = true')
    with LensBrowser("shop") as browser:
        assert browser.rows()["prices"] == "list[1] [12 EUR]"


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ('fields = ["total()"]', "'total()' is not a route"),
        ('summary = "{owner"', "a { with no }"),
        ('summary = "{owner:upper}"', "unknown format ':upper'"),
        ('feilds = ["owner"]', "unknown field `feilds`"),
        ('fields = "owner"', "expected a sequence"),
        ('items = "_lines', "string"),
    ],
)
def test_a_mistake_is_reported_with_its_line_and_the_other_lenses_apply(cli, lenses, mistake, message):
    lenses.write_text(f'[[lens]]\nclass = "shop.Other"\n{mistake}\n\n{LENS}')
    done = cli("shop", "-c", "ls cart/")
    assert done.returncode == 0
    assert re.search(f"lenses.toml:3: .*{re.escape(message)}", done.stderr)
    assert "total" in done.stdout
