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


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("shop.Cart", "shop.Crat", "there is no class shop.Crat: did you mean shop.Cart?"),
        ("shop.Cart", "shpo.Cart", "did you mean shop.Cart?"),
        ("shop.Cart", "Cart", "did you mean shop.Cart?"),
        ("shop.Cart", "shop.Basket", "there is no class shop.Basket"),
        ("_lines", "_lnies", "stores no _lnies: did you mean _lines?"),
        ("_sums.gross", "_sums.gros", "stores no gros: did you mean gross?"),
        ('"owner"', '"buyer"', "the route buyer leads nowhere"),
    ],
)
def test_a_misspelt_class_or_route_is_reported_once(cli, lenses, right, wrong, message):
    lenses.write_text(LENS.replace(right, wrong))
    cli("shop", "-c", ':open("cart.pkl", "wb").write(__import__("pickle").dumps(self.cart))')
    for target in ["shop.cart", "cart.pkl"][: 1 + ("Basket" not in wrong)]:
        done = cli(target, "-c", "ls -l", "-c", "ls -l")
        assert done.returncode == 0 and done.stderr.count(message) == 1, done
        assert re.search(r"lenses.toml:\d+: ", done.stderr)


def test_a_lens_for_another_project_is_no_mistake(cli, lenses):
    lenses.write_text(LENS + '[[lens]]\nclass = "billing.Invoice"\nfields = ["number"]')
    assert cli("shop", "-c", "ls -l cart/").stderr == ""


def test_a_cached_field_is_no_difference_and_a_secret_is_not_given_away(cli, lenses):
    Path("shop.py").write_text(
        "class Till:\n    def __init__(self, **fields): vars(self).update(fields)\n"
        "a, b, c = Till(n=1, pin='1234'), Till(n=1, pin='1234', sums=[9]), Till(n=1, pin='4321')"
    )
    lenses.write_text('[[lens]]\nclass = "shop.Till"\ncached = ["sums"]\nsecret = ["pin"]')
    assert cli("shop", "-c", "diff a b --check").returncode == 0
    assert cli("shop", "-c", "diff a c --check").returncode == 1
    for line in ["diff a c", "grep 23 a", "export - a --format json", "ls -l", "ls -l a/", "overview"]:
        done = cli("shop", "-c", line)
        assert "1234" not in done.stdout + done.stderr, line


def test_the_log_says_why_a_lens_stepped_aside(cli, lenses, monkeypatch):
    lenses.write_text(LENS.replace("_lines", "_rows"))
    monkeypatch.setenv("POBTUI_LOG", "log")
    for runs in (1, 2):
        assert cli("shop", "-c", "ls cart/").returncode == 0
        lines = Path("log").read_text().splitlines()
        assert len(lines) >= runs and all("shop.Cart stepped aside: _rows" in line for line in lines)


@pytest.mark.parametrize("log", ["shop.py", "missing/log", "."])
def test_a_log_that_cannot_be_written_is_reported_and_harms_no_file(cli, lenses, monkeypatch, log):
    monkeypatch.setenv("POBTUI_LOG", log)
    done = cli("shop", "-c", "ls")
    assert "cart" in done.stdout and f"POBTUI_LOG: {log}: " in done.stderr
    assert Path("shop.py").read_text() == SHOP
