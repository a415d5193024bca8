"""Every key, pressed in the installed program."""

import re
import sys
from pathlib import Path

import pytest
from browser import SHOP, Browser
from terminal import Terminal


@pytest.fixture
def shop():
    Path("shop.py").write_text(SHOP)
    Path("editor").write_text('#!/bin/sh\necho "editing $@"\nread reply\n')
    Path("editor").chmod(0o755)
    with Browser("shop.py", env={"EDITOR": Path("editor").resolve()}) as browser:
        browser.at("/shop/Base")
        yield browser


def item(index):
    return f"/shop/numbers/`{index}`"


def test_vim_keys_arrows_and_counts_move_through_a_list(shop):
    shop.command("cd numbers")
    for keys, index in [
        ("j", 1),
        ("<Down>", 2),
        ("5j", 7),
        ("k", 6),
        ("<Up>", 5),
        ("G", 999),
        ("gg", 0),
        ("<End>", 999),
        ("200G", 199),
        ("<Home>", 0),
        ("<Ctrl-d>", 12),
        ("<Ctrl-f>", 36),
        ("<PageDown>", 60),
        ("<Ctrl-u>", 48),
        ("<Ctrl-b>", 24),
        ("<PageUp>", 0),
    ]:
        shop.press(keys, item(index))


def test_going_in_and_out_remembers_the_cursor_of_each_object(shop):
    shop.select("numbers")
    shop.press("l500j", item(500))
    shop.press("h", "/shop/numbers")
    shop.press("<Enter>", item(500))
    shop.press("<Left>", "/shop/numbers")
    shop.press("<Right>", item(500))
    shop.press("2h", "/shop")
    shop.press("ll", item(500))
    shop.press("gh", "/shop")


def test_a_leaf_opens_for_reading_and_gi_goes_inside_it(shop):
    shop.select("manual")
    shop.send("lG")
    shop.wait_for("doc line 199.")
    assert shop.cwd == "/shop"
    shop.send("hgi")
    shop.wait_until(lambda: shop.cwd == "/shop/manual")


def test_back_forward_and_marks_return_to_places(shop):
    shop.command("cd numbers")
    shop.press("7jma", item(7))
    shop.command("cd /shop/config")
    shop.at("/shop/config/server")
    shop.press("H", item(7))
    shop.press("<Ctrl-o>", "/shop/Base")
    shop.press("2L", "/shop/config/server")
    shop.press("'a", item(7))
    shop.send("'b")
    shop.wait_for("No place is marked as b")


def test_the_tabs_show_doc_source_signature_mro_path_and_value(shop):
    shop.press("j", "/shop/Cart")
    for keys, shown in [
        ("", "Holds goods."),
        ("]", " 9 class Cart(Base):"),
        ("2]", "object"),
        ("]", "/shop/Cart"),
        ("]", "<class 'shop.Cart'>"),
        ("]", "Holds goods."),
        ("l2]", "count=1"),
        ("[", "return item * count"),
    ]:
        shop.send(keys)
        shop.wait_until(lambda shown=shown: shown in shop.pane(2), shown)


def test_source_is_coloured(shop):
    shop.send("]")
    column, row = shop.locate("class Base:")
    cells = shop.screen.buffer[row]
    shop.wait_until(lambda: len({cells[column + offset].fg for offset in (0, 6, 10)}) == 3, "three colours")


def test_the_detail_scrolls_zooms_and_is_searched(shop):
    shop.select("manual")
    shop.wait_for("doc line 1.")
    shop.send("10J")
    shop.wait_for("doc line 45.")
    shop.send("10K")
    shop.wait_for("doc line 1.")
    shop.send("zz")
    shop.wait_gone("Members")
    shop.send("/99.<Enter>")
    shop.wait_for("doc line 99.")
    shop.send("n")
    shop.wait_for("doc line 199.")
    shop.send("N+")
    shop.wait_for("doc line 99.")
    shop.wait_for("Members")


def test_a_link_is_followed_by_keyboard(shop):
    shop.press("j3]", "/shop/Cart")
    shop.wait_until(lambda: "object" in shop.pane(2))
    links = re.findall(r"Base|Cart|object", shop.pane(2).split("\n", 1)[1])
    shop.press("f" * (links.index("Base") + 2) + "F<Enter>", "/shop/Base")


def test_the_tree_moves_the_one_path_and_folds(shop):
    shop.send("<Shift-Tab>jj")
    shop.wait_until(lambda: shop.cwd == shop.path == "/shop/Cart" and "add" in shop.pane(1))
    for keys, is_shown in [
        ("za", True),
        ("za", False),
        ("zo", True),
        ("zc", False),
        ("l", True),
        ("zM", False),
    ]:
        shop.send(keys)
        shop.wait_until(lambda is_shown=is_shown: ("Line" in shop.pane(0)) == is_shown, keys)
    shop.send("<Tab>")
    shop.wait_until(lambda: shop.path.startswith("/shop/Cart/"))
    shop.send("zt")
    shop.wait_gone("Tree")


def test_the_filter_is_fuzzy_and_n_steps_round_its_matches(shop):
    shop.send("/tll<Enter>")
    shop.wait_for("Members 2 /tll")
    shop.wait_until(lambda: shop.path.lower() == "/shop/till")
    first = shop.path
    other = ({"/shop/till", "/shop/Till"} - {first}).pop()
    shop.press("n", other)
    shop.press("n", first)
    shop.press("N<Esc>", other)
    shop.wait_for("numbers")
    shop.send("/qqq")
    shop.wait_for("Nothing matches 'qqq'")


def test_hidden_members_are_counted_and_can_be_shown(shop):
    shop.wait_for("hidden)")
    assert "_secret" not in shop.text
    shop.send("./secret")
    shop.wait_for("hush")


def test_the_order_cycles_through_name_type_and_size_and_only_size_moves_the_cursor(shop):
    shop.command("cd sizes")
    shop.at("/shop/sizes/medium")
    for order, rows in [("name", "large.*medium.*small"), ("type", "small.*medium.*large")]:
        shop.send("s")
        shop.wait_for(f"by {order}")
        shop.wait_until(lambda rows=rows: re.search(rows, shop.pane(1), re.DOTALL), rows)
        shop.at("/shop/sizes/medium")
    shop.press("s", "/shop/sizes/large")
    shop.wait_for("by size")
    shop.send("s")
    shop.wait_until(lambda: re.search("medium.*small.*▶. large", shop.pane(1), re.DOTALL), "the stored order")


def test_a_property_runs_only_when_asked_and_refresh_forgets_its_value(shop):
    shop.command("cd till")
    shop.select("total")
    shop.wait_for("○ total")
    shop.send("e")
    shop.wait_for("4201")
    assert "777" not in shop.pane(1)
    shop.send("E")
    shop.wait_until(lambda: "777" in shop.pane(1))
    shop.send("R")
    shop.wait_for("○ total")


def test_value_path_and_python_path_are_copied_through_the_terminal(shop):
    shop.command("cd config/server")
    for keys, copied in [
        ("yy", "[80, 443]"),
        ("yp", "/shop/config/server/ports"),
        ("yP", "shop.config['server']['ports']"),
    ]:
        shop.send(keys)
        shop.wait_until(lambda copied=copied: shop.clipboard == copied, copied)


def test_a_copy_also_goes_to_the_desktop_clipboard(tmp_path):
    Path("xclip").write_text(
        f"#!/bin/sh\n/bin/cat > {tmp_path}/part && /bin/mv {tmp_path}/part {tmp_path}/clip"
    )
    Path("xclip").chmod(0o755)
    with Browser("json", env={"PATH": tmp_path, "DISPLAY": "none"}) as browser:
        browser.send("hyp")
        browser.wait_until(Path("clip").exists)
    assert Path("clip").read_text() == "/json"


def test_o_hands_the_terminal_to_the_editor_at_the_defining_line(shop):
    shop.send("jo")
    shop.wait_for(re.compile(r"editing \+9 .*shop.py"))
    assert shop.is_restored()
    shop.send("<Enter>")
    shop.at("/shop/Cart")


def test_gd_goes_to_the_class_that_defines_an_inherited_method(shop):
    shop.command("cd Cart")
    shop.wait_for("inherited from Base")
    shop.select("close")
    shop.send("gd")
    shop.wait_until(lambda: shop.path.startswith("/shop/Base"))


def test_the_jump_previews_and_goes_to_a_deep_path_without_running_getters(shop):
    shop.send("<Ctrl-p>cfgports")
    shop.at("/shop/config/server/ports")
    shop.wait_for("443")
    shop.press("<Enter>", "/shop/config/server/ports/`0`")
    shop.command("::f'calls {shop.Till.calls}'")
    shop.wait_for("calls 0")


def test_a_table_scrolls_both_ways_and_shows_statistics(shop):
    shop.select("records")
    shop.wait_for("field0")
    shop.send("3>")
    shop.wait_for("column 4/30")
    shop.wait_for(re.compile(r"max 49,?903"))
    shop.send("<")
    shop.wait_for("column 3/30")
    shop.send("<Tab>G99l")
    shop.wait_for("49929")


def test_bytes_are_dumped_and_a_long_string_is_searched_across_pages(shop):
    shop.select("blob")
    shop.wait_for("00 01 02 03")
    shop.send("<Tab>G")
    shop.wait_for("fc fd fe ff")
    shop.send("<Esc>")
    shop.select("essay")
    shop.wait_for("page 1/5")
    shop.send("<Tab>/needle<Enter>")
    shop.wait_for("page 5/5")
    shop.wait_until(lambda: "needle" in shop.pane(2))


def test_help_comes_from_the_keymap_and_is_searchable(shop):
    shop.send("?")
    shop.wait_for("Half a page down")
    shop.send("/suspend<Enter>")
    shop.wait_for("Ctrl-z")
    shop.send("q")
    shop.wait_for("Members")
    shop.send("<F1>")
    shop.wait_for("Half a page down")
    shop.send("<Esc>q")
    assert shop.wait_exit() == 0


def test_ctrl_l_mends_a_screen_that_something_else_wrote_on(shop):
    shop.stream.feed(b"\x1b[10;1HGRAFFITI")
    shop.send("<Ctrl-l>")
    shop.wait_gone("GRAFFITI")


def test_r_returns_the_selected_object_to_the_caller():
    program = "import pobtui; print('picked', pobtui.shell({'a': 1, 'b': [7, 8]}))"
    with Terminal([sys.executable, "-c", program]) as term:
        term.wait_for("Members 2")
        term.send("jljr")
        term.wait_for("picked 8")


def test_the_mouse_selects_opens_scrolls_and_switches_tabs(shop):
    shop.click(*shop.locate("◆ Cart"))
    shop.at("/shop/Cart")
    shop.click(*shop.locate("cat  signature"))
    shop.wait_for("class Cart(Base):")
    spot = shop.locate("≡ numbers")
    shop.click(*spot)
    shop.click(*spot)
    shop.at(item(0))
    shop.click(*shop.locate("# 5"), button=65)
    shop.at(item(1))
    shop.click(*shop.locate("▸ config"))
    shop.at("/shop/config")


def test_a_jump_below_a_place_that_is_gone_ends_and_later_keys_are_read():
    Path("nested.json").write_text('{"a": {"w": [[1, 2], [3, 4]], "b": 1}}')
    with Browser("nested.json") as browser:
        browser.wait_for("nested")
        browser.send("Dll")
        browser.wait_until(lambda: browser.cwd == "/sizes/a/w", "the sizes of w")
        browser.command("du /nested/a/w")
        browser.wait_until(lambda: browser.cwd == "/sizes", "the new sizes")
        browser.send("H<Ctrl-p>a<Enter>")
        for number in (1, 2, 3):
            browser.command(f"::{number} * 1414")
        browser.wait_for("4242")
        assert browser.quit() == 0
