"""The command bar, and the result lists and text views that commands fill."""

import re
from pathlib import Path

import pytest
from browser import SHOP, Browser


@pytest.fixture
def shop():
    Path("shop.py").write_text(SHOP)
    with Browser("shop.py") as browser:
        browser.at("/shop/Base")
        yield browser


def typed(browser, line):
    browser.wait_until(lambda: browser.lines[-2].rstrip().endswith(f"▶ {line}"), f"the bar to hold {line}")


def test_find_streams_into_the_list_and_enter_goes_there():
    with Browser("email.message", size=(80, 24)) as browser:
        browser.command("find --isclass --doc *Encoding*")
        browser.at("/email/message/Policy")
        browser.finished()
        browser.send("<Enter>")
        browser.wait_until(lambda: browser.cwd == "/email/message/Policy")
        browser.wait_for("Members")
        browser.send("gr")
        browser.wait_for("Results")
        browser.send("<Esc>")
        browser.wait_for("Members")


def test_no_match_says_how_much_was_looked_at(shop):
    shop.command("find --name nothing_like_it")
    shop.wait_for(re.compile(r"No match among the [1-9][\d,]+ objects"))


def test_other_paths_to_one_object_fold_into_a_row(shop):
    shop.command("find --name close -d 2 --revisit successes")
    shop.wait_for("Results 2")
    shop.send("zp")
    shop.wait_for("Results 1 folded")


def test_browsing_goes_on_during_a_search_and_esc_stops_it(shop):
    shop.command("find numbers --matchpy \"__import__('time').sleep(0.05) is None\"")
    shop.wait_for(re.compile(r"Results [3-9]"))
    shop.press("h", "/shop/Base")
    shop.send("j")
    shop.wait_for("Holds goods.")
    shop.wait_for("Esc stops")
    shop.send("<Esc>")
    shop.wait_for("Cancelled")


def test_a_mistyped_line_stays_to_be_mended(shop):
    shop.command("ls --isclas5")
    shop.wait_for("--isclass")
    typed(shop, "ls --isclas5")
    assert shop.lines[-1].index("^") == shop.lines[-2].index("--isclas5")
    shop.send("<Backspace>s<Enter>")
    shop.wait_for("Results 3")


def test_readline_keys_and_pasting_edit_the_line(shop):
    shop.send(":")
    shop.paste("one two q\n")
    for keys, line in [
        ("", "one two q"),
        ("<Ctrl-w>", "one two"),
        ("<Ctrl-a><Ctrl-y> ", "q one two"),
        ("<Alt-f><Ctrl-k>", "q one"),
        ("<Alt-b><Ctrl-u><Ctrl-d><Right>é<End>!", "née !"),
        ("\x1f", "née"),
    ]:
        shop.send(keys)
        typed(shop, line)


def test_tab_inserts_one_candidate_and_offers_several(shop):
    shop.send(":pathi<Tab>")
    typed(shop, "pathinfo")
    shop.send("<Ctrl-u>cd config/server/<Tab>")
    shop.wait_for("╭")
    shop.send("<Tab><Enter><Enter>")
    shop.wait_until(lambda: shop.cwd in {"/shop/config/server/ports", "/shop/config/server/name"})


def test_history_outlives_the_program(shop):
    shop.command(":6 * 7000")
    shop.wait_for("42000")
    shop.command("cd config")
    shop.at("/shop/config/server")
    assert shop.quit() == 0
    with Browser("shop.py") as again:
        again.send(":<Up>")
        typed(again, "cd config")
        again.send("<Ctrl-r>700<Enter>")
        again.wait_for("42000")


def test_long_output_opens_a_view_that_scrolls_and_can_be_reopened(shop):
    shop.command("doc manual")
    shop.wait_gone("Members")
    shop.send("G")
    shop.wait_for("doc line 199.")
    shop.send("<Esc>")
    shop.wait_for("Members")
    shop.send("go")
    shop.wait_for("doc line 199.")


def test_trust_asks_first():
    Path("note.pkl").write_bytes(b"cos\nmkdir\n(Vmade\ntR.")
    with Browser("note.pkl") as browser:
        browser.command("trust")
        browser.wait_for("[y/N]")
        browser.send("n")
        browser.wait_gone("[y/N]")
        assert not Path("made").exists()
        browser.command("trust")
        browser.wait_for("[y/N]")
        browser.send("y")
        browser.wait_until(Path("made").exists)
